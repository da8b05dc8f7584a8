; What the 486 raises for x87 instructions, and that these then change nothing.
%include "x87.inc"

; expect_fault VECTOR, INSTRUCTION
%macro expect_fault 2+.nolist
        mov word [resume], %%after
        mov byte [seen], 0
%%at:   %2
%%after:
        expect byte [seen], %1
  %if %1 != 0
        expect word [where], %%at
  %endif
%endmacro

%macro set_cr0 1
        mov eax, cr0
        and al, ~2Eh
        or al, %1
        mov cr0, eax
%endmacro
%define MP 02h
%define EM 04h
%define TS 08h
%define NE 20h

        mov sp, 8000h
        set_vector 6, on_6
        set_vector 7, on_7
        set_vector 13, on_13

        finit
        expect_fault 13, fld qword [0FFFCh]
        expect_status TOP, 0
        fld1
        push word [0FFF8h]
        pop bp
        expect_fault 13, fstp tword [0FFF8h]
        expect_fault 13, fnsave [0FFF0h]
        expect [0FFF8h], bp
        expect_status TOP, TOP

        expect_fault 6, fcmovb st0, st1
        expect_fault 6, fcomi st0, st1
        expect_fault 6, fucomip st0, st1
        expect_fault 6, fisttp word [result]

        set_cr0 EM
        expect_fault 7, fninit
        expect_fault 0, fwait
        set_cr0 TS
        expect_fault 7, fld1
        expect_fault 0, fwait
        set_cr0 TS | MP
        expect_fault 7, fwait

        set_cr0 NE
        set_vector 16, on_16
        control 037Fh - ZERO_DIVIDE
        fldz
        fdivp st1
        expect_fault 0, fnstcw [result]
        expect_fault 16, fld1
        expect_fault 16, fwait
        fnclex
        expect_fault 0, fwait
        expect_integer 0
        pass

%macro handler 1
on_%1:  mov byte [seen], %1
        jmp skip
%endmacro
        handler 6
        handler 7
        handler 13
        handler 16
skip:   pop word [where]
        push word [resume]
        iret

seen:   db 0
where:  dw 0
resume: dw 0
