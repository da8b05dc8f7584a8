; Blocks with known counts, each at a round offset so that the test can name it.

        org 100h
%macro place 1
        jmp near %1
        times %1 - 100h - ($ - $$) db 0CCh
%endmacro

        mov ax, 2500h
        mov dx, skip_division
        int 21h
        mov cx, 5000
        mov si, 0
        place 200h

        ; 200h: 5000 times. Every fourth turn jumps into the middle of the next run.
turn:   mov bx, joined
        test cl, 3
        jnz whole
        jmp bx                          ; 208h: 1250 times
whole:  inc ax                          ; 20Ah: 3750 times
        inc ax
joined: inc dx                          ; 20Ch: 5000 times
        loop turn

        mov cx, 4000
        place 300h

        ; 300h: 4000 times, of which every second one faults at its sixth instruction.
divide: mov bx, cx
        and bx, 1
        xor dx, dx
        xor ax, ax
        nop
        div bx
        inc si
        jmp short divided
divided:
        loop divide

        mov cx, 3000
        call routine
        mov byte [routine + 1], 4Bh     ; inc bx becomes dec bx.
        mov cx, 2000
        call routine

        mov cx, 6000
        place 400h

        ; 400h: 6000 times, with another immediate each time.
patch:  mov [operand], cx
        add ax, 1234h
operand equ $ - 2
        loop patch

        mov di, 2000h
        mov bx, 1000
        place 500h

        ; 500h: 1000 times 50 rounds.
fill:   mov cx, 50
        mov di, 2000h
        rep stosb
        dec bx
        jnz fill
        mov ax, 4C00h
        int 21h

skip_division:
        mov bp, sp
        mov word [bp], divided
        iret

        times 600h - 100h - ($ - $$) db 0CCh
routine:
        inc ax
        inc bx
        inc dx
        loop routine
        ret
