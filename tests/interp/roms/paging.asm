; Page faults and alignment checks, as an instruction meets them.
%include "protected.inc"

DIRECTORY equ 0B000h
TABLE     equ 0C000h
FIRST     equ 20000h
SECOND    equ 21000h
OPEN      equ 7                 ; Present, writable, for users too.
ACCESSED  equ 20h
DIRTY     equ 40h
%define entry(page) dword [ss:TABLE + (page >> 10)]

%macro map 2
        mov entry(%1), %2
        invlpg [ss:%1]
%endmacro

%macro set_cr0 1
        mov eax, cr0
        or eax, %1
        mov cr0, eax
%endmacro

%macro expect_cr2 1.nolist
        mov eax, cr2
        expect eax, %1
%endmacro

        mov dword [DIRECTORY], TABLE | OPEN
        mov edi, TABLE
        mov eax, OPEN
identity:
        stosd
        add eax, 1000h
        cmp edi, TABLE + 400h
        jb identity
        mov eax, DIRECTORY
        mov cr3, eax
        set_cr0 1 << 31

        mov al, [FIRST]
        expect entry(FIRST), FIRST | OPEN | ACCESSED
        mov [FIRST], al
        expect entry(FIRST), FIRST | OPEN | ACCESSED | DIRTY

; An access that straddles pages faults at the second, and writes neither.
        map SECOND, 0
        faults PF, 2, mov dword [SECOND - 2], -1
        expect_cr2 SECOND
        expect word [SECOND - 2], 0
        test dword [seen_flags], RF
        expect_that nz
        faults PF, 0, mov eax, [400123h]
        expect_cr2 400123h
        faults PF, 2, inc byte [SECOND]
        mov edi, SECOND - 8
        mov ecx, 5
        faults PF, 2, rep stosd
        expect ecx, 3

; Code may end at the end of a page, and faults if it runs over it.
        set_segment GDT + SPARE, FIRST, 0FFFFh, READABLE_CODE | BIG
        mov word [SECOND - 2], 0CB90h           ; nop; retf
        call SPARE:0FFEh
        mov byte [SECOND - 1], 0B8h             ; mov eax, ...
        set_gate IDT + 8 * PF, CODE, fetch_fault, INTERRUPT_GATE
        call SPARE:0FFEh
fetch_fault:
        expect dword [esp + 4], 0FFFh
        expect_cr2 SECOND
        mov esp, KERNEL_STACK
        set_gate IDT + 8 * PF, CODE, first_stub + PF * STUB_SIZE, INTERRUPT_GATE

; Code that is rewritten through an alias.
        map SECOND, FIRST | OPEN
        mov dword [FIRST], 0CB01B0h             ; mov al, 1; retf
        call SPARE:0
        inc byte [SECOND + 1]
        call SPARE:0
        expect al, 2

; Only CR0.WP holds the supervisor to a read-only page.
        map SECOND, SECOND | 1
        mov [SECOND], al
        set_cr0 1 << 16
        faults PF, 3, mov [SECOND], al
        map FIRST, FIRST | 5
        to_user
        faults PF, 5, mov al, [ss:SECOND]
        mov al, [ss:FIRST]
        faults PF, 7, mov [ss:FIRST], al
        mov esp, FIRST + 8
        faults PF, 7, push eax
        expect esp, FIRST + 8
        faults GP, 0, invlpg [ss:0]
        to_kernel

; Alignment is checked only with AM and AC at level 3.
        to_user ALIGN_CHECK
        mov eax, [ss:SCRATCH + 1]
        to_kernel
        set_cr0 1 << 18
        set_flags ALIGN_CHECK
        mov eax, [SCRATCH + 1]
        to_user ALIGN_CHECK
        mov ax, [ss:SCRATCH + 2]
        faults AC, 0, mov ax, [ss:SCRATCH + 1]
        faults AC, 0, mov [ss:SCRATCH + 2], eax
        push ax
        faults AC, 0, push eax
        to_kernel
        pass
