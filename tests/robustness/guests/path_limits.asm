; The longest path and the longest current directory, and each with one character more.
%include "dos.inc"

%define FOLDER 200
%define LEVELS 6

        mov dx, path
        dos_works 7139h
        mov byte [folder_end], '\'
        mov si, path
        mov bx, 2
        xor cx, cx
        mov dx, 10h
        dos_works 716Ch
        mov dx, path
        xor cx, cx
        dos_works 3D00h
        mov cl, 2
        mov di, buffer
        dos_works 7160h
        mov cx, 259 + 1
        repe cmpsb
        expect_that e

        mov byte [path + 259], 'f'
        mov si, path
        mov dx, 10h
        dos_fails 716Ch, 3
        mov dx, path
        dos_fails 3D00h, 3

; A temporary file adds a backslash and eight characters to its folder.
        mov byte [path + 259 - 9], 0
        dos_works 7139h
        dos_works 5A00h
        expect byte [path + 259], 0
        dos_works 4100h
        mov word [path + 259 - 9], 'f'
        dos_works 7139h
        dos_fails 5A00h, 3

        mov dx, level
        mov bp, LEVELS
deeper: dos_works 3900h
        dos_works 3B00h
        dec bp
        jnz deeper
        mov dx, too_long
        dos_works 3900h
        dos_fails 3B00h, 3
        dos_fails 713Bh, 3
        mov dx, longest
        dos_works 3900h
        dos_works 3B00h
        xor dl, dl
        mov si, buffer
        dos_works 4700h
        mov di, directory
        mov cx, 63 + 1
        repe cmpsb
        expect_that e
        pass

path:   db "C:\"
        times FOLDER db 'd'
folder_end:
        db 0
        times 259 - ($ - path) db 'f'
        db 0, 0
level:  db "12345678", 0
too_long:
        db "12345678.A", 0
directory:
        times LEVELS db "12345678\"
longest:
        db "1234567.A", 0
buffer:
