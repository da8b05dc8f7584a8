; Flags that an instruction must leave alone, and exact x87 results. For the 386 and later.
%include "hot.inc"

ARITHMETIC equ 08D5h

; `keeps MASK, INSTRUCTION`, with the flags all set in one round and all clear in the next.
%macro keeps 2+
        mov dx, [round]
        and dx, 1
        neg dx
        and dx, ARITHMETIC
        push dx
        popf
        %2
        pushf
        pop si
        xor si, dx
        test si, %1
        expect_that z
%endmacro

hot
        mov cl, [zero_count]    ; No constant to the translator.
%rep 2
        keeps ARITHMETIC, shl ax, cl
        keeps ARITHMETIC, shr bl, cl
        keeps ARITHMETIC, sar word [number], cl
        keeps ARITHMETIC, rol eax, cl
        keeps ARITHMETIC, rcr ah, cl
        keeps ARITHMETIC, shld eax, ebx, cl
        mov cl, 32              ; And now it is one.
%endrep
        keeps ARITHMETIC, shl ax, 32
        keeps ARITHMETIC, ror bx, 0
        keeps 1, inc ax
        keeps 1, dec byte [number]
endhot

hot     ; A copy by FILD and FISTP is exact at any precision, which keeps changing.
        mov ax, [round]
        and ax, 1
        shl ax, 9
        or ax, 7Fh
        mov [control], ax
        fldcw [control]
        inc dword [original]
        fild qword [original]
        fistp qword [copy]
        mov eax, [original]
        expect eax, [copy]
        expect dword [copy + 4], 0FEDCBA98h

        fld1
        fidiv word [three]
        fstp qword [copy]
        mov eax, 60000000h      ; The low half of a third, in 24 bits and in 53.
        test byte [round], 1
        jz .single
        mov eax, 55555555h
.single:
        expect eax, [copy]
endhot
        pass

zero_count:
        db 64
number: dw 0
control:
        dw 0
three:  dw 3
original:
        dq 0FEDCBA9876543211h
copy:   dq 0
