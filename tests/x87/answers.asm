; Results that are known from arithmetic, not from any chip.
%include "x87.inc"

        finit
        fldpi
        expect_popped 4000h, 0C90FDAA22168C235h
        fldln2
        expect_popped 3FFEh, 0B17217F7D1CF79ACh
        load 2.0
        fsqrt
        expect_popped 3FFFh, 0B504F333F9DE6484h

; Precision and rounding control.
%macro third 3
        control %1
        fld1
        load 3.0
        fdivp st1
        expect_popped %2, %3
%endmacro
        third 037Fh, 3FFDh, 0AAAAAAAAAAAAAAABh
        third 027Fh, 3FFDh, 0AAAAAAAAAAAAA800h
        third 007Fh, 3FFDh, 0AAAAAB0000000000h
        third 0C7Fh, 3FFDh, 0AAAAAA0000000000h

%macro rounds 3
        control %1
        load 2.5
        expect_integer %2
        load -2.5
        expect_integer %3
%endmacro
        rounds 037Fh, 2, -2
        rounds 077Fh, 2, -3
        rounds 0B7Fh, 3, -2
        rounds 0F7Fh, 2, -2

; FILD and FISTP copy any 64 bits, even at the lowest precision.
%macro copies 1
        constant dq, %1
        fild qword [it]
        fistp qword [result]
        expect_result 8, dq, %1
%endmacro
        control 007Fh
        copies 7FFFFFFFFFFFFFFFh
        copies 8000000000000000h
        copies 0FFF0123456789ABDh
        finit

        constant dt, -123456789012345678p
        fbld [it]
        fld1
        faddp st1
        fbstp [result]
        expect_result 10, dt, -123456789012345677p

; The transcendentals, rounded to 53 bits.
        fld1
        fsincos
        expect_double 0.5403023058681398
        expect_double 0.8414709848078965
        fld1
        fptan
        expect_double 1.0
        expect_double 1.5574077246549023
        fld1
        load 2.0
        fpatan
        expect_double 0.4636476090008061
        load 0.5
        f2xm1
        expect_double 0.41421356237309503
        load 3.0
        load 10.0
        fyl2x
        expect_double 9.965784284662087
        fld1
        load 0.25
        fyl2xp1
        expect_double 0.32192809488736235

        load 4.0
        load 11.0
        fprem
        expect_integer 3
        load 11.0
        fprem1
        expect_integer -1
        load 3.0
        fscale
        fxtract
        expect_double 1.5
        expect_integer 5
        expect_integer 4

; Masked exceptions give their default results.
        finit
        fld1
        fldz
        fdivp st1
        expect_status EXCEPTIONS | PENDING, ZERO_DIVIDE
        expect_popped 7FFFh, 8000000000000000h
        fclex
        load 1.0e300
        fstp dword [result]
        expect_result 4, dd, 7F800000h
        expect_status EXCEPTIONS, OVERFLOW | INEXACT
        fclex
        load 40000.0
        expect_integer 8000h
        expect_status EXCEPTIONS, INVALID

        finit
        times 9 fld1
        expect_status EXCEPTIONS | STACK_FAULT | TOP, INVALID | STACK_FAULT | TOP
        expect_popped 0FFFFh, 0C000000000000000h

; Tags: special, zero and valid, and five empty registers.
        finit
        fld1
        fldz
        load __?Infinity?__
        fstenv [result]
        expect word [result + 4], 00_01_10_11_11_11_11_11b
        pass
