; Descriptors, limits and rights at level 0, and unreal mode.
%include "protected.inc"

; Limits are exact, in bytes and in pages, and a load sets the accessed bit.
        set_segment GDT + SPARE, SCRATCH, 0FFh, WRITABLE
        load fs, SPARE
        expect byte [GDT + SPARE + 5], WRITABLE | 1
        mov dword [fs:0FCh], 12345678h
        expect dword [SCRATCH + 0FCh], 12345678h
        faults GP, 0, mov dword [fs:0FDh], 0
        faults GP, 0, mov al, [fs:100h]
        expect dword [SCRATCH + 0FCh], 12345678h
        set_segment GDT + SPARE, SCRATCH, 1, WRITABLE | PAGES
        faults GP, 0, mov al, [fs:100h]         ; The cache holds until the next load.
        load fs, SPARE
        mov al, [fs:1FFFh]
        faults GP, 0, mov ax, [fs:1FFFh]

; A base wraps at 4 GiB.
        set_segment GDT + SPARE, 0FFFFF000h, 0FFFFFh, WRITABLE | PAGES
        load fs, SPARE
        expect dword [fs:SCRATCH + 10FCh], 12345678h

; An expand-down segment ends at 64 KiB, unless it is big.
        set_segment GDT + SPARE, 0, 0FFFh, EXPAND_DOWN
        load fs, SPARE
        faults GP, 0, mov al, [fs:0FFFh]
        mov al, [fs:1000h]
        mov al, [fs:0FFFFh]
        faults GP, 0, mov ax, [fs:0FFFFh]
        set_segment GDT + SPARE, 0, 0FFFh, EXPAND_DOWN | BIG
        load fs, SPARE
        mov ax, [fs:0FFFFh]

; Rights.
        set_segment GDT + SPARE, 0, 0FFFFh, READ_ONLY
        load fs, SPARE
        mov al, [fs:0]
        faults GP, 0, add byte [fs:0], 0
        faults GP, 0, mov [cs:0], al
        mov ax, SPARE
        faults GP, SPARE, mov ss, ax
        set_segment GDT + SPARE, ROM_BASE, 0FFFFh, EXECUTE_ONLY | BIG
        faults GP, SPARE, mov fs, ax
        jmp SPARE:execute_only
execute_only:
        faults GP, 0, mov al, [cs:0]
        jmp CODE:readable
readable:

; Null, absent, system and out-of-range selectors.
        load fs, 3
        faults GP, 0, mov al, [fs:0]
        faults GP, 0, mov ss, ax
        faults GP, 0, jmp 0:0
        set_segment GDT + SPARE, 0, 0FFFFh, WRITABLE & ~PRESENT
        mov ax, SPARE
        faults NP, SPARE, mov fs, ax
        faults SF, SPARE, mov ss, ax
        mov ax, MAIN_TASK
        faults GP, MAIN_TASK, mov fs, ax
        mov ax, GDT_SIZE
        faults GP, GDT_SIZE, mov fs, ax
        mov ax, DATA | 3
        faults GP, DATA, mov fs, ax
        faults GP, DATA, jmp DATA:0

; What faults on its selector or its target has changed nothing.
        push GDT_SIZE
        faults GP, GDT_SIZE, pop fs
        expect esp, KERNEL_STACK - 4
        push 1
        mov ebx, 2
        faults GP, GDT_SIZE, lfs ebx, [esp]
        expect ebx, 2
        faults GP, 0, pop dword [fs:0]
        push 10000h
        faults GP, 0, ret
        faults GP, 0, call [esp]
        faults GP, 0, call CODE:10000h
        expect esp, KERNEL_STACK - 12

; REP keeps its progress.
        set_segment GDT + SPARE, SCRATCH, 9, WRITABLE
        load es, SPARE
        xor edi, edi
        mov ecx, 8
        faults GP, 0, rep stosd
        expect ecx, 6
        expect edi, 8
        load es, DATA

; A 16-bit stack moves SP alone.
        set_segment GDT + SPARE, 10000h, 0FFFFh, WRITABLE
        load ss, SPARE
        mov esp, 12340000h
        push 7
        mov ebx, esp
        load ss, DATA
        mov esp, KERNEL_STACK
        expect ebx, 1234FFFCh
        expect dword [1FFFCh], 7

; The LDT.
        set_segment GDT + SPARE, SCRATCH, 15, LDT_TYPE
        set_segment SCRATCH + 8, 1FFFCh, 3, WRITABLE
        mov ax, SPARE
        lldt ax
        sldt bx
        expect bx, SPARE
        load fs, 8 | 4
        expect dword [fs:0], 7
        mov ax, 16 | 4
        faults GP, 16 | 4, mov fs, ax
        mov ax, DATA
        faults GP, DATA, lldt ax
        xor eax, eax
        lldt ax
        mov ax, 8 | 4
        faults GP, 8 | 4, mov fs, ax

; Inspection tells by ZF, and never faults.
        mov ecx, DATA
        lsl ebx, ecx
        expect_that z
        expect ebx, -1
        lar ebx, ecx
        and ebx, 0F0FF00h
        expect ebx, (WRITABLE | BIG | PAGES | 1) << 8
        verw cx
        expect_that z
        mov ecx, CODE
        verr cx
        expect_that z
        verw cx
        expect_that nz
        set_gate GDT + SPARE, CODE, 0, CALL_GATE
        mov ecx, SPARE
        lar ebx, ecx
        expect_that z
        lsl ebx, ecx
        expect_that nz
        expect ebx, CALL_GATE << 8
        mov dx, 2
        arpl cx, dx
        expect_that z
        expect ecx, SPARE | 2
        lar ebx, ecx
        expect_that nz

; Paging needs protection, LMSW cannot end it, and TS hands the x87 over.
        mov eax, 80000000h
        faults GP, 0, mov cr0, eax
        mov ax, 8
        lmsw ax
        smsw ax
        and al, 0Fh
        expect al, 9
        faults NM, NO_CODE, fninit
        clts
        fninit

; Unreal mode: a limit outlasts protected mode and a load.
        mov dword [200000h], 0CAFEh
        load fs, DATA
        jmp CODE16:leaving
        bits 16
leaving:
        mov eax, cr0
        dec ax
        mov cr0, eax
        jmp ROM_SEGMENT:unreal
unreal: load fs, 1000h
        mov ebx, [dword fs:200000h - 10000h]
        mov eax, cr0
        inc ax
        mov cr0, eax
        jmp CODE:back
        bits 32
back:   expect ebx, 0CAFEh
        pass
