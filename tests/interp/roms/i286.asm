; The 286's LOADALL, and its protected mode.
%include "rom.inc"
        cpu 286

IMAGE equ 800h
GDT   equ 1000h
IDT   equ 2000h
TSS   equ 3000h
CODE  equ 08h
DATA  equ 10h
USER_CODE equ 18h + 3
USER_DATA equ 20h + 3
TASK  equ 28h
HIGH_DATA equ 30h
TASK_386 equ 38h

%macro copy 3
        mov si, %2
        mov di, %1
        mov cx, %3
        cs rep movsb
%endmacro

%macro on_protection_fault 1
        mov word [ss:IDT + 13 * 8], %1
%endmacro

; As HIMEM does it: a base in extended memory, while in real mode.
        copy IMAGE, image, image_end - image
        db 0Fh, 05h                             ; LOADALL
        fail
loaded: expect bx, 1234h
        mov [es:0], bx
        mov ax, es
        expect ax, 5555h
        smsw ax
        expect ax, 0FFF0h

        xor ax, ax
        mov es, ax
        copy GDT, gdt, gdt_end - gdt
        mov word [IDT + 13 * 8 + 2], CODE
        mov word [IDT + 13 * 8 + 4], 8600h
        mov word [TSS + 2], 7000h
        mov word [TSS + 4], DATA
        lgdt [cs:gdt_pointer]
        lidt [cs:idt_pointer]
        sgdt [500h]
        expect byte [505h], 0FFh
        mov ax, 1
        lmsw ax
        jmp CODE:protected

; It ignores a descriptor's last word, and knows no 32-bit TSS.
protected:
        mov ax, DATA
        mov ss, ax
        mov ax, HIGH_DATA
        mov ds, ax
        expect word [0], 1234h
        on_protection_fault refused
        mov ax, TASK_386
        ltr ax
        fail
refused:
        pop ax
        expect ax, TASK_386
        mov ax, TASK
        ltr ax

; Level 3 has no I/O bitmap to appeal to, and faults with a frame of words.
        on_protection_fault from_user
        push USER_DATA
        push 6000h
        push 0
        push USER_CODE
        push user
        iret
user:   in al, 0E0h
        hlt
from_user:
        expect sp, 7000h - 12
        mov bp, sp
        expect word [bp + 2], user
        expect word [bp + 8], 6000h
        say "pass"

%macro cache 2
        dd %1 | %2 << 24
        dw 0FFFFh
%endmacro

image:  times 11 dw 0
        dw 0, 2, loaded, 0                      ; TR, FLAGS, IP, LDTR
        dw 0, 0, ROM_SEGMENT, 5555h             ; DS, SS, CS, ES
        dw 0, 0, 0, 7000h, 1234h, 0, 0, 0       ; DI to AX
        cache 200000h, 93h
        cache ROM_BASE, 93h
        cache 0, 93h
        cache 0, 93h
        times 4 dw 0, 0, 0FFFFh                 ; GDTR, LDTR, IDTR, TR
image_end:

gdt:    dq 0
        descriptor ROM_BASE, 0FFFFh, 9Ah
        descriptor 0, 0FFFFh, 92h
        descriptor ROM_BASE, 0FFFFh, 0FAh
        descriptor 0, 0FFFFh, 0F2h
        descriptor TSS, 2Bh, 81h
        descriptor 77200000h, 0FFFFh, 0C092h
        descriptor TSS, 67h, 89h
gdt_end:
gdt_pointer:
        dw gdt_end - gdt - 1
        dd GDT
idt_pointer:
        dw 0FFh
        dd IDT
