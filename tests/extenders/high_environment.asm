; Reads a line, and runs the shell with that tail and an environment above 1 MiB.
%define WIDTH 2
%include "client.inc"

        mov dx, line
        mov ah, 0Ah
        int 21h
        mov bx, 2
        dos 4800h
        mov [parameters], ax
        mov [parameters + 4], ds
        mov es, ax
        mov si, variables
        xor di, di
        mov cx, shell - variables
        rep movsb
        push ds
        pop es
        mov dx, shell
        mov bx, parameters
        dos 4B00h
        pass

variables:
        db "WHERE=high", 0, 0
shell:  db "Z:\COMMAND.COM", 0
parameters:
        dw 0, line + 1, 0, 0, 0, 0, 0
line:   db 40
        times 41 db 0
