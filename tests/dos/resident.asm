; Stays resident with exit code 7, and answers INT 60h with AX=5678h.
        org 100h
        mov dx, handler
        mov ax, 2560h
        int 21h
        mov dx, 20h
        mov ax, 3107h
        int 21h
handler:
        mov ax, 5678h
        iret
