; An unmasked exception reaches INT 2, by NMI or by IRQ 13, once, at the next instruction that waits.
%include "x87.inc"

        set_vector 2, clearing_handler
        finit
        control 037Fh - ZERO_DIVIDE - OVERFLOW - INEXACT
        fld1
        fldz
        fdivp st1
        expect_status EXCEPTIONS | PENDING, ZERO_DIVIDE | PENDING
        expect byte [calls], 0
        fwait
        expect byte [calls], 1
        expect_integer 0                ; The operands are as they were.
        expect_integer 1

; An overflow stores nothing and pops nothing. An inexact result is stored.
        mov word [result + 2], 1234h
        load 1.0e300
        fstp dword [result]
        fnop
        expect byte [calls], 2
        expect word [result + 2], 1234h
        expect_status TOP, TOP
        fstp st0
        load 0.1
        fstp dword [result]
        fwait
        expect byte [calls], 3
        expect_result 4, dd, 0.1

; A handler that leaves the exception there is not called again, and the program goes on.
        set_vector 2, counting_handler
        fld1
        fldz
        fdivp st1
        fwait
        faddp st1
        expect_integer 1
        expect byte [calls], 4
        expect_status EXCEPTIONS | PENDING, ZERO_DIVIDE | PENDING

; To unmask a flag that is set is an exception too. It is not lost while interrupts are off.
        fnclex
        control 037Fh
        fld1
        fldz
        fdivp st1
        cli
        control 037Fh - ZERO_DIVIDE
        fwait
        sti
        nop
        nop
        expect byte [calls], 5
        pass

clearing_handler:
        fnclex
counting_handler:
        inc byte [cs:calls]
        iret

calls:  db 0
