; Gives INT 2Eh commands as long as a command tail can be, until the environment must move.
%include "dos.inc"

        mov sp, 1000h
        mov bx, 100h
        dos_works 4A00h
again:  mov si, command
        int 2Eh
        expect ax, 0
        push cs
        pop ds
        inc byte [name]
        cmp byte [name], "Z"
        jbe again
        pass

command:
        db 126, "set "
name:   db "V="
        times 120 db "x"
        db 13
