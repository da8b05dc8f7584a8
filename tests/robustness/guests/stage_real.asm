%include "support/guest.inc"
%include "stage.inc"

        mov ax, 4300h
        int 2Fh
        cmp al, 80h
        jne no_xms
        mov ax, 4310h
        int 2Fh
        mov [xms_entry], bx
        mov [xms_entry + 2], es
        mov dx, call_xms
        mov ax, 2500h + XMS_VECTOR
        int 21h
no_xms:
        mov dx, step_over
%assign faults 0
%rep 14
  %if (1 << faults) & 11000011100001b   ; 0, 5, 6, 7, 12 and 13
        mov ax, 2500h + faults
        int 21h
  %endif
  %assign faults faults + 1
%endrep
        push cs
        pop es
        mov ah, 4Ah
        mov bx, 1000h
        int 21h
        mov ah, 48h
        mov bx, 2000h
        int 21h
        xor bx, bx
        jmp done

call_xms:
        call far [cs:xms_entry]
        iret
xms_entry:
        dd 0

step_over:
        push bp
        mov bp, sp
        inc word [bp + 2]
        pop bp
        iret

done:   end_stage
