; INT 21h from real mode.
%include "support/guest.inc"

%macro dos 1
        mov ax, %1
        int 21h
%endmacro

%macro dos_works 1.nolist
        dos %1
        expect_that nc
%endmacro

; dos_fails CALL, ERROR
%macro dos_fails 2.nolist
        dos %1
        expect_that c
        expect ax, %2
%endmacro
