; Goes on in 32-bit code at level 0, with flat data, and catches every exception. Each one must
; have been announced, with its exact EIP and error code:
;
;       faults GP, 0, mov [cs:0], al
;       traps DB_, icebp
;
; The program then goes on after that line, at the level and in the mode that it was in.

DE equ 0
DB_ equ 1
BP_ equ 3
UD equ 6
NM equ 7
DF equ 8
TS equ 10
NP equ 11
SF equ 12
GP equ 13
PF equ 14
AC equ 17
NO_CODE equ 0FFFFh
TO_KERNEL equ 30h               ; An INT that stays at level 0.

; RAM
seen_flags equ 500h             ; Of the last exception's frame.
GDT     equ 1000h
IDT     equ 2000h
TSS     equ 3000h
IO_MAP  equ TSS + 68h
SCRATCH equ 5000h
USER_STACK   equ 8000h
KERNEL_STACK equ 0A000h

; Selectors
CODE    equ 08h
DATA    equ 10h
USER_CODE equ 18h + 3
USER_DATA equ 20h + 3
CODE16  equ 28h
MAIN_TASK equ 30h
SPARE   equ 38h
SPARE2  equ 40h
SPARE3  equ 48h
GDT_SIZE equ 50h

; Rights
PRESENT equ 80h
RING3   equ 60h
BIG     equ 4000h
PAGES   equ 8000h
READ_ONLY equ PRESENT | 10h
WRITABLE  equ PRESENT | 12h
EXPAND_DOWN equ PRESENT | 16h
EXECUTE_ONLY equ PRESENT | 18h
READABLE_CODE equ PRESENT | 1Ah
CONFORMING equ PRESENT | 1Eh
TSS16   equ PRESENT | 01h
LDT_TYPE equ PRESENT | 02h
CALL_GATE16 equ PRESENT | 04h
TASK_GATE equ PRESENT | 05h
TSS32   equ PRESENT | 09h
CALL_GATE equ PRESENT | 0Ch
INTERRUPT_GATE equ PRESENT | 0Eh
TRAP_GATE equ PRESENT | 0Fh

; Flags
TF equ 100h
IF equ 200h
IOPL3 equ 3000h
NT equ 4000h
RF equ 10000h
VM equ 20000h
ALIGN_CHECK equ 40000h

%define offset_of(label) ((label) - $$)

; announce EIP, VECTOR, ERROR_CODE, WHERE_TO_GO_ON, LINE
%macro announce 5.nolist
        section announced
        dw %1, %2, %3, %4, %5
        section .text
%endmacro
ANNOUNCEMENT_SIZE equ 10

; An exception that cannot match works at any level, and in any mode.
%macro fail_at 1.nolist
        announce %%here, -1, 0, 0, %1
%%here: db 0Fh, 0Bh
%endmacro

%include "rom.inc"
        section announced follows=.text
announcements:
        section .text

%macro faults 3+.nolist
        announce %%here, %1, %2, %%after, __?LINE?__
%%here: %3
        fail
%%after:
%endmacro

%macro traps 2+.nolist
        %2
        announce %%next, %1, NO_CODE, %%after, __?LINE?__
%%next: jmp short %%missed
%%missed:
        fail
%%after:
%endmacro

; set_segment ADDRESS, BASE, LIMIT, RIGHTS
%macro set_segment 4
        mov dword [ss:%1], ((%3) & 0FFFFh) | ((%2) & 0FFFFh) << 16
        mov dword [ss:%1 + 4], ((%2) >> 16 & 0FFh) | (%4) << 8 | ((%3) & 0F0000h) | ((%2) & 0FF000000h)
%endmacro

; set_gate ADDRESS, SELECTOR, OFFSET, RIGHTS[, PARAMETERS]
%macro set_gate 4-5 0
        mov word [ss:%1], %3
        mov word [ss:%1 + 2], %2
        mov dword [ss:%1 + 4], (%4) << 8 | %5
%endmacro

%macro load 2
        mov ax, %2
        mov %1, ax
%endmacro

%macro set_flags 1
        pushfd
        or dword [esp], %1
        popfd
%endmacro

; to_user [EFLAGS]
%macro to_user 0-1 0
        push USER_DATA
        push USER_STACK
        push %1
        push USER_CODE
        push %%user
        iret
%%user:
%endmacro

%macro to_kernel 0
        int TO_KERNEL
        bits 32
%endmacro

%macro pass 0
        jmp CODE16:say_pass
%endmacro

        mov si, gdt_image
        mov di, GDT
        mov cx, GDT_SIZE
        cs rep movsb
        mov di, IDT
        mov ax, first_stub
.gate:  set_gate di, CODE, ax, INTERRUPT_GATE
        add ax, STUB_SIZE
        add di, 8
        cmp di, IDT + 8 * (AC + 1)
        jb .gate
        set_gate IDT + 8 * TO_KERNEL, CODE, stay_in_kernel, INTERRUPT_GATE | RING3
        mov dword [TSS + 4], KERNEL_STACK
        mov word [TSS + 8], DATA
        mov word [TSS + 66h], IO_MAP - TSS
        mov al, 0FFh
        out 21h, al
        lgdt [cs:gdt_pointer]
        lidt [cs:idt_pointer]
        mov eax, cr0
        inc ax
        mov cr0, eax
        jmp CODE:protected_start

say_pass:
        say "pass"
say_unexpected:
        say "an exception that was not announced"

gdt_pointer:
        dw GDT_SIZE - 1
        dd GDT
idt_pointer:
        dw 8 * 40h - 1
        dd IDT
gdt_image:
        dq 0
        descriptor ROM_BASE, 0FFFFh, READABLE_CODE | BIG
        descriptor 0, 0FFFFFh, WRITABLE | BIG | PAGES
        descriptor ROM_BASE, 0FFFFh, READABLE_CODE | BIG | RING3
        descriptor 0, 0FFFFFh, WRITABLE | BIG | PAGES | RING3
        descriptor ROM_BASE, 0FFFFh, READABLE_CODE
        descriptor TSS, 68h + 20h, TSS32
        times 3 dq 0

        bits 32
STUB_SIZE equ 16
        align STUB_SIZE
first_stub:
%assign vector 0
%rep AC + 1
  %if vector != DF && vector != AC && (vector < TS || vector > PF)
        push NO_CODE
  %endif
        push vector
        jmp catch
        align STUB_SIZE
  %assign vector vector + 1
%endrep

catch:  pushad
        lea ebp, [esp + 32]             ; Vector, error code, EIP, CS, EFLAGS.
        mov esi, announcements - ANNOUNCEMENT_SIZE
        mov eax, [ebp + 8]
.search:
        add esi, ANNOUNCEMENT_SIZE
        cmp word [cs:esi], 0
        je .unexpected
        cmp ax, [cs:esi]
        jne .search
        mov eax, [ebp + 4]
        shl eax, 16
        or eax, [ebp]
        cmp eax, [cs:esi + 2]
        jne .wrong
        mov ax, [cs:esi + 6]
        mov [ebp + 8], ax
        mov eax, [ebp + 16]
        mov [ss:seen_flags], eax
        and dword [ebp + 16], ~(TF | RF)
        popad
        add esp, 8
        iret
.wrong: mov ax, [cs:esi + 8]
        jmp CODE16:report_failure
.unexpected:
        jmp CODE16:say_unexpected

stay_in_kernel:
        pop eax
        mov esp, KERNEL_STACK
        push eax
        push ss
        pop ds
        push ss
        pop es
        push 0
        popfd
        ret

protected_start:
        load ss, DATA
        mov esp, KERNEL_STACK
        mov ds, ax
        mov es, ax
        mov ax, MAIN_TASK
        ltr ax
