; Runs the macro WORKLOAD and prints its checksum. FORM is one of
;
;       host    a Linux x86-64 program
;       dos     a .COM program
;       boot    a boot sector that prints to port E9h, and ends QEMU through port F4h
;
; The last two run it in flat 32-bit protected mode, with interrupts off.

%include "workloads.inc"

DIGITS equ 8

; The checksum in EAX becomes letters from A to P at the address in the register.
%macro spell 1
        mov cl, DIGITS
%%next: rol eax, 4
        mov dl, al
        and dl, 0Fh
        add dl, 'A'
        mov [%1], dl
        inc %1
        dec cl
        jnz %%next
%endmacro

%ifidn FORM, host

SYS_WRITE equ 1
SYS_EXIT equ 60

        bits 64
        global _start
        section .bss align=4096
data:   resb 100000h
        section .text align=64
_start: WORKLOAD
        mov edi, data
        spell rdi
        mov eax, SYS_WRITE
        mov edi, 1
        mov esi, data
        mov edx, DIGITS
        syscall
        mov eax, SYS_EXIT
        xor edi, edi
        syscall

%else

data equ 200000h

        bits 16
  %ifidn FORM, dos
        org 100h
  %else
        org 7C00h
        jmp 0:start
  %endif
start:  cli
        push cs
        pop ds
        mov al, 2               ; A20
        out 92h, al
        mov [back + 2], cs
        xor eax, eax
        mov ax, cs
        shl eax, 4
        or [gdt.code32 + 2], eax
        or [gdt.code16 + 2], eax
        add [gdtr + 2], eax
        lgdt [gdtr]
        mov eax, cr0
        or al, 1
        mov cr0, eax
        jmp gdt.code32 - gdt:work

        bits 32
work:   mov ax, gdt.data32 - gdt
        mov ds, ax
        WORKLOAD
        jmp gdt.code16 - gdt:leave_protected_mode

        bits 16
leave_protected_mode:
        mov edx, cr0
        and dl, ~1
        mov cr0, edx
        jmp far [cs:back]
report: push cs
        pop ds
        mov di, text
        spell di
  %ifidn FORM, dos
        sti
        mov dx, text
        mov ah, 9
        int 21h
        mov ax, 4C00h
        int 21h
  %else
        mov si, text
        mov cx, DIGITS
        mov dx, 0E9h
        cld
        rep outsb
        out 0F4h, al
        hlt
  %endif

back:   dw report, 0
text:   times DIGITS db 0
        db '$'
gdtr:   dw gdt.end - gdt - 1
        dd gdt
gdt:    dq 0
.code32: dq 00CF9B000000FFFFh
.data32: dq 00CF93000000FFFFh
.code16: dq 00009B000000FFFFh
.end:

  %ifidn FORM, boot
        times 510 - ($ - $$) db 0
        dw 0AA55h
  %endif

%endif
