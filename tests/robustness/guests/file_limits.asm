; Writes at the end of the largest file, and opens it until DOS has no room.
%include "dos.inc"

        mov bx, 1000h
        dos 4A00h
        mov bx, 1000
        dos_works 6700h

        xor cx, cx
        mov dx, name
        dos 3C00h
        mov bx, ax
        mov cx, 7FFFh
        mov dx, 0FFFEh
        dos 4200h
        mov cx, 1
        dos 4000h
        expect ax, 1
        dos 4000h
        expect ax, 0

        mov dx, name
        mov si, bx
another:
        inc si
        dos 3D00h
        jnc another
        expect ax, 4
        expect si, 255
        pass

name:   db "F", 0
