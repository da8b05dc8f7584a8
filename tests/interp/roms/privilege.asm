; Level 3, gates, the I/O bitmap and V86 mode.
%include "protected.inc"

OPEN_PORT   equ 0E0h
CLOSED_PORT equ 0E1h
        mov byte [IO_MAP + CLOSED_PORT / 8], 1 << CLOSED_PORT % 8

; A return to level 3 drops the segments that it may not have.
        load fs, USER_DATA
        to_user
        mov ax, ds
        expect ax, 0
        mov ax, fs
        expect ax, USER_DATA

        faults GP, 0, hlt
        faults GP, 0, cli
        faults GP, 0, sti
        faults GP, 0, clts
        faults GP, 0, mov eax, cr0
        faults GP, 0, mov dr0, eax
        faults GP, 0, lgdt [ss:SCRATCH]
        mov ax, DATA
        faults GP, DATA, mov ds, ax
        faults GP, CODE, jmp CODE:0
        faults GP, 8 * 3 + 2, int3
        faults GP, 8 * 40h + 2, int 40h
        push CODE
        push 0
        faults GP, CODE, retf
        set_flags IOPL3 | IF | VM
        pushfd
        test dword [esp], IOPL3 | IF | VM
        expect_that z

; The bitmap decides for every byte of an access, and ports beyond it are closed.
        in al, OPEN_PORT
        faults GP, 0, in al, CLOSED_PORT
        faults GP, 0, in ax, OPEN_PORT
        mov dx, 100h
        faults GP, 0, out dx, al
        to_kernel
        to_user IOPL3
        in al, CLOSED_PORT
        cli
        to_kernel

; A call gate copies parameters to the inner stack, and RETF drops them from both.
        set_gate GDT + SPARE, CODE, gate32, CALL_GATE | RING3, 2
        set_gate GDT + SPARE2, CODE16, gate16, CALL_GATE16 | RING3, 1
        set_gate GDT + SPARE3, CODE, 0, CALL_GATE
        to_user
        push 11h
        push 22h
        call SPARE:0
after_gate32:
        expect esp, USER_STACK
        push word 33h
        call SPARE2:0
        expect esp, USER_STACK
        expect bx, 33h
        expect cx, KERNEL_STACK - 10
        faults GP, CODE, jmp SPARE:0
        faults GP, SPARE3, call SPARE3:0
        to_kernel

; Conforming code runs at its caller's level.
        set_segment GDT + SPARE, ROM_BASE, 0FFFFh, CONFORMING | BIG
        to_user
        call SPARE:tell_cs
        expect bx, SPARE | 3
        to_kernel

; A 16-bit inner stack leaves the upper half of ESP alone.
        set_segment GDT + SPARE3, 0, 0FFFFh, WRITABLE
        mov dword [TSS + 4], 0FFFF0000h | KERNEL_STACK
        mov word [TSS + 8], SPARE3
        set_gate GDT + SPARE, CODE, on_small_stack, CALL_GATE | RING3
        to_user
        call SPARE:0
on_small_stack:
        mov ebx, esp
        load ss, DATA
        mov dword [ss:TSS + 4], KERNEL_STACK
        mov word [ss:TSS + 8], DATA
        to_kernel
        expect ebx, KERNEL_STACK - 16

; An inner stack that is unfit.
        set_segment GDT + SPARE2, ROM_BASE, 0FFFFh, READABLE_CODE | BIG | 20h
        set_segment GDT + SPARE3, 0, 0FFh, WRITABLE | 20h
        set_gate GDT + SPARE, SPARE2, 0, CALL_GATE | RING3
        mov dword [TSS + 12], 200h
        mov word [TSS + 16], DATA
        to_user
        faults TS, DATA, call SPARE:0
        mov word [ss:TSS + 16], SPARE3 | 1
        faults SF, SPARE3, call SPARE:0
        expect esp, USER_STACK
        to_kernel

; Only an interrupt gate clears IF, and a gate must be present.
        set_gate IDT + 8 * 31h, CODE, tell_flags, TRAP_GATE
        set_gate IDT + 8 * 32h, CODE, tell_flags, INTERRUPT_GATE
        set_gate IDT + 8 * 33h, CODE, tell_flags, INTERRUPT_GATE & ~PRESENT
        sti
        int 31h
        test ebx, IF
        expect_that nz
        int 32h
        test ebx, IF
        expect_that z
        cli
        faults NP, 8 * 33h + 2, int 33h

; A fault on the way to a harmless exception is delivered in its place, and marked as external.
        and byte [IDT + 8 * UD + 5], ~PRESENT
        faults NP, 8 * UD + 3, ud2
        or byte [IDT + 8 * UD + 5], PRESENT

%macro to_v86 1
        push 4                          ; GS
        push 3                          ; FS
        push SCRATCH / 16               ; DS
        push 1                          ; ES
        push 0
        push USER_STACK
        push VM | %1
        push ROM_SEGMENT
        push %%v86
        iret
        bits 16
%%v86:
%endmacro

; V86 mode below IOPL 3 leaves all that touches IF to the monitor.
        mov word [SCRATCH + 10h], 1234h
        set_gate IDT + 8 * BP_, CODE, stay_in_kernel, INTERRUPT_GATE | RING3
        to_v86 0
        expect word [10h], 1234h
        load ds, SCRATCH / 16 + 1
        expect word [0], 1234h
        faults GP, 0, mov ax, [0FFFFh]
        test dword [ss:seen_flags], VM
        expect_that nz
        faults GP, 0, cli
        faults GP, 0, pushf
        faults GP, 0, popf
        faults GP, 0, iret
        faults GP, 0, int TO_KERNEL
        faults UD, NO_CODE, arpl ax, ax
        faults UD, NO_CODE, sldt ax
        int3                            ; Not subject to IOPL.
        bits 32

; At IOPL 3 the bitmap still applies. An interrupt saves and clears the segments.
        set_gate IDT + 8 * 31h, CODE, from_v86, INTERRUPT_GATE | RING3
        set_gate IDT + 8 * 32h, USER_CODE, 0, INTERRUPT_GATE | RING3
        to_v86 IOPL3
        push word 0
        popf
        pushfd
        pop eax
        and eax, VM | IOPL3
        expect eax, IOPL3
        in al, OPEN_PORT
        faults GP, 0, in al, CLOSED_PORT
        faults GP, USER_CODE & ~3, int 32h
        int 31h
        bits 32
from_v86:
        expect esp, KERNEL_STACK - 36
        expect word [esp + 24], SCRATCH / 16
        expect word [esp + 32], 4
        mov ax, gs
        expect ax, 0
        pass

gate32: expect esp, KERNEL_STACK - 24
        expect dword [esp], after_gate32
        expect dword [esp + 8], 22h
        expect dword [esp + 12], 11h
        expect dword [esp + 16], USER_STACK - 8
        retf 8

tell_cs:
        mov bx, cs
        retf

tell_flags:
        pushfd
        pop ebx
        iret

        bits 16
gate16: mov bx, [esp + 4]
        mov cx, sp
        retf 2
