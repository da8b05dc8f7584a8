; Boot code that asks about its drive, and reads and writes the last sector.
        xor ax, ax
        mov ds, ax
        mov bp, dx
        mov ah, 15h
        int 13h
        mov dx, bp
        mov si, 600h
        mov word [si], 1Eh
        mov ah, 48h
        int 13h
        mov ah, 08h
        int 13h
        push ds
        pop es
        mov bx, bp
        mov dl, bl
        mov bx, 8000h
        mov ax, 0201h
        int 13h
        mov ax, 0302h
        int 13h
        int 19h
