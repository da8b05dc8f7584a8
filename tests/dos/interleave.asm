; Writes to handles 1 and 2 in turn and to the file LOG, and then spins for ever.
%include "support/guest.inc"
%macro put 2
        mov bx, %1
        mov byte [letter], %2
        mov dx, letter
        mov cx, 1
        mov ah, 40h
        int 21h
%endmacro
        mov dx, log
        xor cx, cx
        mov ah, 3Ch
        int 21h
        mov si, ax
        put si, 'L'
        put 1, 'a'
        put 2, 'b'
        put 1, 82h
        jmp $
log:    db "LOG", 0
letter:
