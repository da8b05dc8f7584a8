; Gives DOS as much text from protected mode as the host's buffer holds, and then more.
%define WIDTH 2
%include "extenders/client.inc"

%define ROOM 5120

; fill CHARACTER, COUNT
%macro fill 2
        mov di, text
        mov al, %1
        mov cx, %2
        rep stosb
%endmacro

; It lies right behind the host's buffer.
        mov bx, 1
        dpmi 0100h
        mov [neighbour], dx
        mov es, dx
        mov byte [es:0], 'n'
        push ds
        pop es

        mov dx, text
        fill 'a', 2 * ROOM
        mov cx, 2 * ROOM
        dos 6521h
        expect cx, 2 * ROOM
        expect word [text + ROOM - 1], 'Aa'

        fill 'b', 2 * ROOM
        dos 6522h
        expect word [text + ROOM - 2], 'Bb'

        mov byte [text + 2 * ROOM], '$'
        dos 0900h
        fill 'c', ROOM - 1
        mov byte [di], '$'
        dos 0900h

        mov es, [neighbour]
        expect byte [es:0], 'n'
        pass

neighbour:
        dw 0
text:
