; Loads INPUT.EXE as an overlay, and then runs it.
%include "support/guest.inc"

        mov ah, 4Ah
        mov bx, 1000h
        int 21h
        mov dx, name
        mov bx, overlay
        mov ax, 4B03h
        int 21h
        mov bx, program
        mov ax, 4B00h
        int 21h
        pass

name:    db "INPUT.EXE", 0
overlay: dw 3000h, 3000h
program: times 7 dw 0
