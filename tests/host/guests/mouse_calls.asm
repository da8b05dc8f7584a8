; The calls of INT 33h that need no motion.
        %include "support/guest.inc"

%macro mouse 1-3
    %if %0 == 3
        mov cx, %2
        mov dx, %3
    %endif
        mov ax, %1
        int 33h
%endmacro

%macro expect_place 2
        mouse 3
        expect cx, %1
        expect dx, %2
%endmacro

        mouse 0
        expect ax, -1
        expect_place 320, 96            ; A text mode has whole cells.
        mouse 4, 1000, -5
        expect_place 632, 0

        mov ax, 0B800h                  ; The cursor inverts a cell, and hiding nests.
        mov es, ax
        mov word [es:2 * 79], 1E41h
        mouse 1
        mouse 1
        expect word [es:2 * 79], 6141h
        mouse 2
        mouse 2
        mouse 1
        expect word [es:2 * 79], 1E41h
        mouse 1
        xor bx, bx
        mouse 0Ah, 0, 4F2Ah
        expect word [es:2 * 79], 4F2Ah
        mov si, 639
        mov di, 8
        mouse 10h, 600, 0
        expect word [es:2 * 79], 1E41h
        mouse 1
        mov word [es:2 * 79], 0742h     ; What is written over the cursor stays.
        mouse 2
        expect word [es:2 * 79], 0742h

        mov ax, 12h
        int 10h
        expect_place 320, 240
        mouse 7, 200, 100               ; In either order.
        mouse 8, 300, 400
        expect_place 200, 300

        mouse 31h
        expect ax, 100
        expect bx, 300
        expect cx, 200
        expect dx, 400
        mov bx, 1
        mouse 1Dh
        dec bx
        mouse 1Eh
        expect bx, 1
        dec bx
        mouse 1Dh

        push cs                         ; A handler for clicks with Shift.
        pop es
        mouse 18h, 02h, 1234h
        expect ax, -1
        mouse 18h, 22h, 1234h
        expect ax, 18h
        mouse 19h, 20h, 0
        expect cx, 22h
        expect dx, 1234h
        mov ax, cs
        expect bx, ax
        xor ax, ax                      ; Programs remove it by a null address.
        mov es, ax
        mouse 18h, 22h, 0
        mouse 19h, 20h, 0
        expect cx, 0

        push cs
        pop es
        mouse 15h
        cmp bx, 1000
        expect_that b
        mouse 0Ch, 1, 1234h
        mouse 16h, 0, saved
        mouse 21h
        expect_place 320, 240
        mouse 17h, 0, saved
        expect_place 200, 300
        mouse 14h, 0, 0
        expect cx, 1
        expect dx, 1234h

        mov ax, 13h
        int 10h
        mouse 4, 639, 199               ; Two units to a pixel.
        expect_place 638, 199
        mouse 4, 200, 100
        mouse 1
        pass
saved:
