; Reads a line of up to 9 characters over the template "abcabc", and writes it to standard error.
        org 100h
        mov dx, buffer
        mov ah, 0Ah
        int 21h
        mov dx, buffer + 2
        mov cl, [buffer + 1]
        xor ch, ch
        mov bx, 2
        mov ah, 40h
        int 21h
        ret
buffer: db 10, 6, "abcabc", 13, 0, 0, 0
