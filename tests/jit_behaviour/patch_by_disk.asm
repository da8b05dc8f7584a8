; A boot sector, followed by two sectors that it reads in turn over the same hot routine.
        bits 16
        org 7C00h
ROUTINE equ 8000h

        xor ax, ax
        mov ds, ax
        mov es, ax
        mov bp, 120
again:  mov cx, bp
        and cx, 1
        add cx, 2               ; The sector, which is also what its routine returns.
        mov ax, 0201h
        mov bx, ROUTINE
        xor dh, dh
        int 13h
        mov si, 40
.call:  call ROUTINE
        cmp ax, cx
        mov al, 'n'
        jne report
        dec si
        jnz .call
        dec bp
        jnz again
        mov al, 'y'
report: mov ah, 0Eh
        int 10h
        mov ax, 5307h           ; Power off.
        mov bx, 1
        mov cx, 3
        int 15h
        jmp $
        times 510 - ($ - $$) db 0
        dw 0AA55h

%assign sector 2
%rep 2
        mov ax, sector
        ret
        times 508 db 0
%assign sector sector + 1
%endrep
