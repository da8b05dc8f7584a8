; Mode 4, green-red-brown on blue: pixel (x, y) has colour (x / 4 + y) mod 4.
%include "support/guest.inc"

        mov ax, 0004h
        int 10h
        mov ah, 0Bh
        mov bx, 0100h
        int 10h
        mov bx, 0001h
        int 10h

        push 0B800h
        pop es
        xor si, si
line:   mov di, si
        shr di, 1
        imul di, 80
        test si, 1
        jz .even
        add di, 2000h
.even:  xor bx, bx
.byte:  lea ax, [bx + si]
        and ax, 3
        imul ax, 55h
        stosb
        inc bx
        cmp bx, 80
        jb .byte
        inc si
        cmp si, 200
        jb line
        pass
