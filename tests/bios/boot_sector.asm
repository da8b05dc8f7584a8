; Sends the number of its drive to COM1, writes itself to the disk's second sector, and switches
; the machine off.
        bits 16
        org 7C00h

        mov ax, 0301h
        mov bx, $$
        mov cx, 2
        int 13h
        mov al, dl
        mov ah, 1
        xor dx, dx
        int 14h
        mov ax, 5307h
        mov bx, 1
        mov cx, 3
        int 15h

        times 510 - ($ - $$) db 0
        dw 0AA55h
