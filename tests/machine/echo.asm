; Prints its command tail, copies standard input to standard error, and exits with status 7.

%include "support/guest.inc"

        mov ah, 40h
        mov bx, 1
        mov cl, [80h]
        xor ch, ch
        mov dx, 81h
        int 21h
        mov ah, 3Fh
        xor bx, bx
        mov cx, 100
        mov dx, buffer
        int 21h
        mov cx, ax
        mov ah, 40h
        mov bx, 2
        int 21h
        exit 7
buffer:
