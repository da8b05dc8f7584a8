; Opens long-name searches in a folder that holds only this program.
%include "dos.inc"

%define SEARCHES 1024

        xor cx, cx
        mov dx, pattern
        xor si, si
        mov di, found
        mov bp, SEARCHES
another:
        dos_works 714Eh
        mov bx, ax
        dec bp
        jnz another
        dos_fails 714Eh, 4

        dos_fails 714Fh, 12h
        dos_works 71A1h
        dos_works 714Eh
        pass

pattern:
        db "*", 0
found:
