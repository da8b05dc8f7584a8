; Mode 101h through VESA's 32-bit code: sets a colour, a bank and the display start, so that the
; one pixel drawn is seen at (4, 2).
%include "support/guest.inc"

        mov ax, 4F02h
        mov bx, 101h
        int 10h
        mov ax, 4F08h
        mov bx, 0800h
        int 10h
        mov ax, 4F0Ah
        xor bx, bx
        int 10h
        expect ax, 004Fh
        mov si, di
        mov di, functions
        push es
        pop ds
        push cs
        pop es
        rep movsb
        push cs
        pop ds

        mov eax, cs
        mov [back + 3], ax
        shl eax, 4
        or [code32 + 2], eax
        or [code16 + 2], eax
        add [table + 2], eax
        movzx esp, sp
        cli
        lgdt [table]
        mov eax, cr0
        inc ax
        mov cr0, eax
        jmp code32 - table:protected

        bits 32
%macro call_function 1
        movzx eax, word [functions + 2 * %1]
        add eax, functions
        call eax
%endmacro

protected:
        mov ebx, 80h
        mov ecx, 2
        mov edx, 6
        mov edi, colours
        call_function 2
        mov ecx, (5 * 10000h - 2 * 640 - 4) / 4 & 0FFFFh
        mov edx, (5 * 10000h - 2 * 640 - 4) / 4 >> 16
        call_function 1
        xor ebx, ebx
        mov edx, 5
        call_function 0
        jmp code16 - table:leaving

        bits 16
leaving:
        mov eax, cr0
        dec ax
        mov cr0, eax
back:   jmp 0:real
real:   sti
        push 0A000h
        pop es
        mov byte [es:0], 7
        pass

colours:
        dd 0, 123456h
table:  dw 23
        dd table
        dw 0
code32: dq 00409A000000FFFFh
code16: dq 00009A000000FFFFh
functions:
