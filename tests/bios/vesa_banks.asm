; Mode 112h through the window and its far call: red is x, green is y and blue is 40h.
%include "support/guest.inc"

WINDOW_CALL equ 12

        mov ax, 4F01h
        mov cx, 112h
        mov di, information
        int 10h
        mov ax, 4F02h
        mov bx, cx
        int 10h
        expect ax, 004Fh

        push 0A000h
        pop es
        xor di, di
        xor dx, dx
        xor si, si
line:   xor cx, cx
.pixel: mov al, 40h
        call put
        mov ax, si
        call put
        mov al, cl
        call put
        inc cx
        cmp cx, 640
        jb .pixel
        inc si
        cmp si, 480
        jb line
        pass

put:    stosb
        test di, di
        jnz .done
        inc dx
        xor bx, bx
        call far [information + WINDOW_CALL]
.done:  ret

information:
