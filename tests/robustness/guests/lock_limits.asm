; Locks one byte after another of a file.
%include "dos.inc"

%define LOCKS 4096

        xor cx, cx
        mov dx, name
        dos_works 3C00h
        mov bx, ax
        dos_works 3D42h
        mov bp, ax

        xor dx, dx
        xor si, si
        mov di, 1
another:
        dos_works 5C00h
        inc dx
        cmp dx, LOCKS
        jb another
        dos_fails 5C00h, 24h

; The last one holds, and another opening of the file has room for its own.
        xchg bx, bp
        dec dx
        dos_fails 5C00h, 21h
        inc dx
        dos_works 5C00h

        xchg bx, bp
        xor dx, dx
        dos_works 5C01h
        mov dx, LOCKS + 1
        dos_works 5C00h
        pass

name:   db "F", 0
