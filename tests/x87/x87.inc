; Checks for the x87's tests, in 8086 code.

%include "support/guest.inc"

%define EXCEPTIONS 3Fh
%define INVALID 01h
%define DENORMAL 02h
%define ZERO_DIVIDE 04h
%define OVERFLOW 08h
%define UNDERFLOW 10h
%define INEXACT 20h
%define STACK_FAULT 40h
%define PENDING 80h
%define TOP 3800h
%define CONDITION 4500h

        section .bss
result: resb 112
        section .text

; constant DIRECTIVE, VALUE...: afterwards `it` is its address.
%macro constant 2+
        [section .data]
%%it:   %1 %2
        __?SECT?__
        %xdefine it %%it
%endmacro

%macro load 1
        constant dt, %1
        fld tword [it]
%endmacro

%macro control 1
        constant dw, %1
        fldcw [it]
%endmacro

; expect_result COUNT, DIRECTIVE, VALUE...
%macro expect_result 3+.nolist
        constant %2, %3
        mov si, it
        mov di, result
        mov cx, %1
        repe cmpsb
        expect_that e
%endmacro

; Pops a number, and compares all 80 bits.
%macro expect_popped 2.nolist
        fstp tword [result]
        constant dq, %2, %1
        mov si, it
        mov di, result
        mov cx, 5
        repe cmpsw
        expect_that e
%endmacro

%macro expect_double 1.nolist
        fstp qword [result]
        expect_result 8, dq, %1
%endmacro

%macro expect_integer 1.nolist
        fistp word [result]
        expect word [result], %1
%endmacro

; expect_status MASK, BITS
%macro expect_status 2.nolist
        fnstsw [result + 110]
        and word [result + 110], %1
        expect word [result + 110], %2
%endmacro

%macro set_vector 2
        mov ax, 2500h + %1
        mov dx, %2
        int 21h
%endmacro
