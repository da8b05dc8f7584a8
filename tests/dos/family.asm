; A parent: runs CHILD.COM, RESIDENT.COM and OVERLAY.EXE, which the test provides.
%include "support/guest.inc"
%macro dos 1
        mov ax, %1
        int 21h
%endmacro
%macro largest_block 0
        mov bx, 0FFFFh
        dos 4800h
%endmacro
%macro run 2
        mov dx, %2
        mov bx, block
        dos %1
        expect_that nc
%endmacro

        mov [block + 4], cs
        mov dx, child
        mov bx, block
        dos 4B00h
        expect ax, 8                    ; We still own all memory.
        mov bx, 1000h
        dos 4A00h
        largest_block
        mov [free], bx

        mov si, 1234h
        run 4B00h, child
        expect si, 1234h
        dos 4D00h
        expect ax, 0004h                ; The length of the tail.
        largest_block
        expect bx, [free]

        run 4B00h, resident
        dos 4D00h
        expect ax, 0307h
        run 4B00h, child                ; It must not land on the resident one.
        int 60h
        expect ax, 5678h

        mov bx, 40h
        dos 4800h
        mov [block], ax
        mov [overlay_entry + 2], ax
        mov word [block + 2], 1000h
        run 4B03h, overlay
        call far [overlay_entry]
        expect ax, 1002h

        mov dl, '!'                     ; The entry of CP/M.
        mov cl, 2
        call 5
        ret

child:  db "CHILD.COM", 0
resident: db "RESIDENT.COM", 0
overlay: db "OVERLAY.EXE", 0
tail:   db 4, " one", 13
block:  dw 0, tail, 0, 5Ch, 0, 6Ch, 0
overlay_entry: dw 0, 0
free:   dw 0
