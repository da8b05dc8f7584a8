%include "extenders/client.inc"
%include "stage.inc"

        xor bx, bx
next_exception:
        mov cx, cs
        mov xdx, step_over
        dpmi 0203h
        inc bx
        cmp bx, 18
        jb next_exception
        mov bx, 1000h
        dpmi 0100h
        mov ax, dx
        jmp handlers_set

step_over:
        push xbp
        mov xbp, xsp
        inc slot [xbp + 4 * WIDTH]
        pop xbp
        wide retf

handlers_set:
