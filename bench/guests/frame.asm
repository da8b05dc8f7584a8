; A .COM program that enters MODE and then runs the macro CASE lap after lap, until the host stops
; it. Each lap starts from the same registers and data, and ends by writing a checksum of both to
; LAP_PORT.
;
; A case may define HANDLER, a label for vectors 0, 14 and TEST_VECTOR, and VIDEO_MODE.

HOME            equ 40000h      ; The linear address of the case, its data and its stack.
IDT             equ 50000h
TSS             equ 51000h
DIRECTORY       equ 54000h
OTHER_DIRECTORY equ 55000h
PAGE_TABLE      equ 56000h      ; Maps the first 4 MiB to themselves, in both directories.
DPMI_DATA       equ 60000h
HIGH_MEMORY     equ 200000h
PAGE_PRESENT    equ 1
PAGE_FLAGS      equ 7
LAP_PORT        equ 0E0h
TEST_VECTOR     equ 60h
CHECKED_BYTES   equ 128

; mode NAME, CODE_BITS, SEGMENT_BASE, LIMIT_IN_PAGES_OR_BYTES, HAS_DESCRIPTORS
%macro mode 5
  %ifidn MODE, %1
    %assign WIDTH %2
    %assign BASE %3
    %assign LIMIT %4
    %assign DESCRIPTORS %5
  %endif
%endmacro
mode real,        16, HOME,   0FFFFh,  0
mode v86,         16, HOME,   0FFFFh,  0
mode dpmi,        16, HOME,   0FFFFh,  0
mode protected16, 16, HOME,   0FFFFh,  1
mode flat,        32, 0,      0FFFFFh, 1
mode paged,       32, 0,      0FFFFFh, 1
mode based,       32, 10000h, 3FFh,    1    ; As DJGPP's.
mode unaligned,   32, 10010h, 3FFh,    1

; xax to xdi are the registers of the code's own width.
%macro widen 1-*
  %rep %0
    %if WIDTH == 32
      %xdefine x%1 e%1
    %else
      %xdefine x%1 %1
    %endif
    %rotate 1
  %endrep
%endmacro
widen ax, bx, cx, dx, sp, bp, si, di
WORD_BYTES equ WIDTH / 8

%define CODE_SEGMENT (DESCRIPTORS * code_selector + !DESCRIPTORS * (HOME >> 4))

; rounds COUNT ... again: a loop that counts in xbp.
%macro rounds 1
        mov xbp, %1
        align 16
round:
%endmacro
%macro again 0
        dec xbp
        jnz round
%endmacro

%include "instructions.inc"
%include "system.inc"
%include "changing_code.inc"

        org 100h
        section .text
        section body follows=.text vstart=(HOME - BASE) align=16
        bits WIDTH
body:
data    equ body + 8000h
stack   equ body + 0FFF0h

work:   CASE
        ret

        align 16
%ifidn MODE, v86
enter_v86:
        mov ax, task_selector
        ltr ax
  %rep 5
        push dword HOME >> 4    ; GS, FS, DS, ES and SS
  %endrep
        push dword stack
        push dword 23002h       ; VM, and IOPL 3
        push dword HOME >> 4
        push dword lap
        iretd
%elifidn MODE, dpmi
enter_dpmi:
        mov ax, 1687h
        int 2Fh
        push es
        push di
        mov bp, sp
        push DPMI_DATA >> 4
        pop es
        xor ax, ax
        call far [bp]
        jnc lap
        mov ax, 4C01h
        int 21h
%endif

lap:    push ds
        pop es
        mov eax, 12345679h
        mov edi, data
        mov ecx, CHECKED_BYTES / 4
.fill:  imul eax, 69069
        stosd
        loop .fill
        mov ebx, 3
        mov edx, 5
        mov esi, data
        mov edi, data
        call work
%macro fold 1-*
  %rep %0
        rol eax, 5
        add eax, %1
    %rotate 1
  %endrep
%endmacro
        fold ebx, ecx, edx, esi, edi
        mov xsi, data
        mov xcx, CHECKED_BYTES / 4
.fold:  fold [xsi]
        add xsi, 4
        loop .fold
        out LAP_PORT, eax
        jmp lap
body_size equ $ - body

        section .text
        bits 16
%ifdef VIDEO_MODE
        mov ax, VIDEO_MODE
        int 10h
%endif
        cli
        mov al, 0FFh            ; No IRQ, whatever a service does with IF.
        out 21h, al
        mov al, 2               ; A20
        out 92h, al
        push HOME >> 4
        pop es
        mov si, section.body.start
        xor di, di
        mov cx, body_size
        rep movsb

%ifdef HANDLER
  %macro set_vectors 1-*
    %rep %0
      %if DESCRIPTORS
        push IDT >> 4
        pop es
        mov eax, HANDLER
        mov [es:%1 * 8 + 4], eax
        mov [es:%1 * 8], ax
        mov word [es:%1 * 8 + 2], code_selector
        mov word [es:%1 * 8 + 4], 8600h + (WIDTH == 32) * 800h
      %else
        push 0
        pop es
        mov word [es:%1 * 4], HANDLER
        mov word [es:%1 * 4 + 2], HOME >> 4
      %endif
      %rotate 1
    %endrep
  %endmacro
        set_vectors 0, 14, TEST_VECTOR
%endif

%ifidn MODE, paged
        push DIRECTORY >> 4
        pop es
        mov dword [es:0], PAGE_TABLE + PAGE_FLAGS
        mov dword [es:OTHER_DIRECTORY - DIRECTORY], PAGE_TABLE + PAGE_FLAGS
        mov di, PAGE_TABLE - DIRECTORY
        mov eax, PAGE_FLAGS
        mov cx, 1024
map:    stosd
        add eax, 1000h
        loop map
        mov eax, DIRECTORY
        mov cr3, eax
%endif

; go DATA_SEGMENT, CODE_SEGMENT, TARGET: on the case's stack and data.
%macro go 3
        mov ax, %1
        mov ds, ax
        mov ss, ax
        mov esp, stack
        jmp dword %2:%3
%endmacro
%macro protect 1
        xor eax, eax
        mov ax, cs
        shl eax, 4
        add [gdtr + 2], eax
        lgdt [gdtr]
        lidt [idtr]
        mov eax, cr0
        or eax, %1
        mov cr0, eax
%endmacro

%ifidn MODE, real
        go HOME >> 4, HOME >> 4, lap
%elifidn MODE, dpmi
        go HOME >> 4, HOME >> 4, enter_dpmi
%elifidn MODE, v86
        protect 1
        go data_selector, code_selector, enter_v86
%elifidn MODE, paged
        protect 80000001h
        go data_selector, code_selector, lap
%else
        protect 1
        go data_selector, code_selector, lap
%endif

; descriptor NAME, BASE, LIMIT, ACCESS, FLAGS
%macro descriptor 5
%1 equ $ - gdt
        dw (%3) & 0FFFFh, (%2) & 0FFFFh
        db (%2) >> 16, %4, (%5) | (%3) >> 16, 0
%endmacro
%assign SIZE_FLAGS (WIDTH == 32) * 0C0h

        align 8
gdt:    dq 0
        descriptor code_selector, BASE, LIMIT, 9Bh, SIZE_FLAGS
        descriptor data_selector, BASE, LIMIT, 93h, SIZE_FLAGS
        descriptor other_selector, BASE + 10h, 0FFFFh, 93h, SIZE_FLAGS
        descriptor task_selector, TSS, 20FFh, 89h, 0    ; All zero, so every port is open.
gdtr:   dw gdtr - gdt - 1
        dd gdt
idtr:   dw 7FFh
        dd IDT
