; For 64 KiB firmware images that check themselves. They print "pass", or the number of the line
; that failed, to port E9h, and halt. All of this file is 8086 code.

ROM_SEGMENT equ 0F000h
ROM_BASE    equ ROM_SEGMENT * 16
TEXT_PORT   equ 0E9h

        bits 16
        section .text start=0
        section reset start=0FFF0h
        jmp ROM_SEGMENT:0
        align 16
        section .text
        xor ax, ax
        mov ds, ax
        mov es, ax
        mov ss, ax
        mov sp, 7000h
        cld
        jmp rom_start

%macro say 1+
%%call: call say_and_halt
        db %1, 0
%endmacro

; Prints the text that follows the call.
say_and_halt:
        pop si
.next:  mov al, [cs:si]
        inc si
        test al, al
        jz end_line_and_halt
        out TEXT_PORT, al
        jmp .next

; AX is the line number.
report_failure:
        xor cx, cx
        mov bx, 10
.divide:
        xor dx, dx
        div bx
        push dx
        inc cx
        test ax, ax
        jnz .divide
.digit: pop ax
        add al, '0'
        out TEXT_PORT, al
        loop .digit
end_line_and_halt:
        mov al, 10
        out TEXT_PORT, al
        cli
        hlt

%macro fail 0.nolist
        fail_at __?LINE?__
%endmacro

%ifnmacro fail_at
%macro fail_at 1.nolist
        mov ax, %1
        jmp report_failure
%endmacro
%endif

; expect_that CONDITION, such as `expect_that nc`
%macro expect_that 1.nolist
        j%+1 %%holds
        fail
%%holds:
%endmacro

; expect A, B: the operands of a CMP
%macro expect 2.nolist
        cmp %1, %2
        expect_that e
%endmacro

; descriptor BASE, LIMIT, RIGHTS: the last is bits 40-55, without those of the limit
%macro descriptor 3
        dw (%2) & 0FFFFh, (%1) & 0FFFFh
        db ((%1) >> 16) & 0FFh
        dw (%3) | ((%2) >> 16) << 8
        db (%1) >> 24
%endmacro

rom_start:
