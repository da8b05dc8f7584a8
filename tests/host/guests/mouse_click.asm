; Shows the mouse on a text screen, and expects a click on the eleventh cell of the third row.
        %include "support/guest.inc"
        xor ax, ax
        int 33h
        mov ax, 1
        int 33h
idle:   hlt
        mov ax, 6
        xor bx, bx
        int 33h
        test bx, bx
        jz idle
        expect cx, 80
        expect dx, 16
        pass
