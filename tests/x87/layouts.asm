; The four layouts of the environment, and that FNSAVE and FRSTOR undo each other.
%include "x87.inc"

%define OPCODE 106h                     ; FLD of 32 bits from a direct address

%macro linear 1
        xor eax, eax
        mov ax, cs
        shl eax, 4
        add eax, %1
        mov edx, eax
        shr edx, 16
        shl edx, 12
%endmacro

        finit
in_real:
        fld dword [one]
        fldcw [usual]                   ; A control instruction leaves the pointers alone.
        fstenv [result]
        expect dword [result], 3800037Fh
        expect word [result + 4], 3FFFh
        linear in_real
        or dx, OPCODE
        expect [result + 6], ax
        expect [result + 8], dx
        linear one
        expect [result + 10], ax
        expect [result + 12], dx

        o32 fnstenv [result]
        expect word [result + 4], 3800h
        expect [result + 20], ax
        expect [result + 24], edx
        linear in_real
        or dx, OPCODE
        expect [result + 12], ax
        expect [result + 16], edx

; FLDENV moves the top, not the registers.
        fldpi
        fstenv [saved]
        or word [saved + 2], TOP
        fldenv [saved]
        fist word [result]
        expect word [result], 1

; FNSTENV masks every exception, and FNSAVE initialises.
        control 0340h
        fstenv [saved]
        fstcw [result]
        expect word [result], 037Fh
        call round_trips

        mov ah, 4Ah
        mov bx, 1000h
        int 21h
        mov ax, 1687h
        int 2Fh
        push es
        push di
        mov ah, 48h
        mov bx, si
        int 21h
        mov es, ax
        xor ax, ax
        mov bp, sp
        call far [bp]
        push ds
        pop es

        finit
in_protected:
        fld dword [one]
        fstenv [result]
        mov ax, cs
        mov dx, ds
        expect word [result + 6], in_protected
        expect [result + 8], ax
        expect word [result + 10], one
        expect [result + 12], dx
        o32 fnstenv [result]
        expect dword [result + 12], in_protected
        expect [result + 16], ax
        expect word [result + 18], OPCODE
        expect dword [result + 20], one
        expect [result + 24], dx
        call round_trips
        pass

%macro round_trip 2
        %1 fnsave [saved]
        expect_status 0FFFFh, 0
        expect word [saved + %2 - 72], 3FFFh
        %1 frstor [saved]
        %1 fnsave [result]
        %1 frstor [result]
        mov si, saved
        mov di, result
        mov cx, %2
        repe cmpsb
        expect_that e
%endmacro
round_trips:
        round_trip o16, 94
        round_trip o32, 108
        ret

one:    dd 1.0
usual:  dw 037Fh
saved:  times 108 db 0
