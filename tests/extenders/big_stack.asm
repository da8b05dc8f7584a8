; The stack and data of a 32-bit client are Big from the start.
%define WIDTH 4
%include "client.inc"

%macro expect_big 1
        mov ax, %1
        lar eax, eax
        test eax, 400000h
        expect_that nz
%endmacro

        expect_big ss
        expect_big ds
        pass
