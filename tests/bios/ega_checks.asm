; Mode 10h: pixel (x, y) of the upper half gets colour (x xor y) mod 16 by write mode 2, and the
; latches copy that half to the lower one.
%include "support/guest.inc"

GRAPHICS equ 3CEh
HALF     equ 175

        mov ax, 0010h
        int 10h
        push 0A000h
        pop es
        mov dx, GRAPHICS
        mov ax, 0205h
        out dx, ax

        xor si, si
line:   xor cx, cx
.pixel: mov ax, 8008h
        ror ah, cl
        out dx, ax
        imul di, si, 80
        mov bx, cx
        shr bx, 3
        mov ax, cx
        xor ax, si
        xchg al, [es:bx + di]
        inc cx
        cmp cx, 640
        jb .pixel
        inc si
        cmp si, HALF
        jb line

        mov ax, 0105h
        out dx, ax
        xor si, si
        mov di, HALF * 80
        mov cx, di
        es rep movsb
        pass
