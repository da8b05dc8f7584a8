; A client that hooks only INT 2 hears of an unmasked exception, once.
%define WIDTH 4
%include "client.inc"

        mov bl, 2
        mov cx, cs
        mov edx, on_error
        dpmi 0205h
        fninit
        fldcw [unmasked]
        fld1
        fldz
        fdivp
        fwait
        expect byte [errors], 1
        pass

on_error:
        fnclex
        push ds
        mov ds, [cs:data]
        inc byte [errors]
        pop ds
        o32 iret

unmasked:
        dw 037Bh
errors: db 0
