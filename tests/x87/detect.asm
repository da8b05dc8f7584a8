; The classic test. Exits with 0 for no coprocessor, or with 1, 2 or 3 for an 8087, 287 or 387.
%include "x87.inc"

        mov word [result], 5A5Ah
        fninit
        fnstcw [result]
        and word [result], 103Fh
        cmp word [result], 3Fh
        je present
        exit 0
present:
        fldcw [result]
        fdisi
        fstcw [result]
        test byte [result], 80h
        jz no_8087
        exit 1
no_8087:
        finit
        fld1
        fldz
        fdivp st1
        fld st0
        fchs
        fcompp
        fstsw ax
        sahf
        jne affine
        ; The same chip tells the two apart once it is asked to.
        control 137Fh
        load __?Infinity?__
        load -__?Infinity?__
        fcompp
        expect_status CONDITION, 0100h
        exit 2
affine: exit 3
