; Copies its input a byte at a time, and between bytes throws away any key, as if looking for Ctrl-C.
        %include "support/guest.inc"
next:   mov ah, 1
        int 16h
        jz .read
        mov ah, 0
        int 16h
.read:  mov ah, 3Fh
        xor bx, bx
        mov cx, 1
        mov dx, buffer
        int 21h
        test ax, ax
        jz done
        mov ah, 40h
        inc bx
        int 21h
        jmp next
done:   pass
buffer:
