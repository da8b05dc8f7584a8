; Takes all of XMS and EMS and the HMA, and crashes. It exits with 1 if one of them is not to be had.
%include "support/guest.inc"

        mov ax, 4310h
        int 2Fh
        push es
        push bx
        mov bp, sp
        mov ah, 01h
        mov dx, 0FFFFh
        call far [bp]
        expect ax, 1
        mov ah, 08h
        call far [bp]
        cmp ax, 1024
        expect_that a
        mov dx, ax
        mov ah, 09h
        call far [bp]
        mov ah, 0Ch
        call far [bp]
        expect ax, 1
        mov ah, 42h
        int 67h
        mov bx, dx
        mov ah, 43h
        int 67h
        expect ah, 0
        ud2
