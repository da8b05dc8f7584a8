; Copies standard input to standard output, five bytes at a time.
        org 100h
again:  xor bx, bx
        mov cx, 5
        mov dx, buffer
        mov ah, 3Fh
        int 21h
        xchg ax, cx
        jcxz done
        inc bx
        mov ah, 40h
        int 21h
        jmp again
done:   ret
buffer:
