; Draws a red bar over the top ten rows of mode 13h and waits for a key. At X it crashes, and at any
; other it exits with the character.
        %include "support/guest.inc"
        mov ax, 13h
        int 10h
        mov ax, 0A000h
        mov es, ax
        xor di, di
        mov cx, 10 * 320
        mov al, 4
        rep stosb
        mov ah, 0
        int 16h
        cmp al, 'X'
        je crash
        mov ah, 4Ch
        int 21h
crash:  ud2
