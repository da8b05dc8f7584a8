; Task switches in both forms, and the double fault.
%include "protected.inc"

OTHER equ TSS + 400h
OTHER_STACK equ 9000h
BUSY equ 2
TASK_SWITCHED equ 8

; Of a 32-bit TSS.
SAVED_CR3 equ 1Ch
SAVED_EIP equ 20h
SAVED_EFLAGS equ 24h
SAVED_EBX equ 34h
SAVED_ESP equ 38h
SAVED_CS equ 4Ch
SAVED_SS equ 50h
SAVED_DS equ 54h
SAVED_LDT equ 60h

; Two address spaces of a directory and a table each, which differ in one page.
MAIN_SPACE equ 10000h
OTHER_SPACE equ 12000h
PRIVATE equ 20000h
OTHER_FRAME equ 21000h
LOCAL_DATA equ 4                        ; The LDT's first entry.

%macro prepare_task 1
        set_segment GDT + SPARE, OTHER, 67h, TSS32
        mov dword [OTHER + SAVED_EIP], %1
        mov dword [OTHER + SAVED_EFLAGS], 0
        mov dword [OTHER + SAVED_EBX], 42
        mov dword [OTHER + SAVED_ESP], OTHER_STACK
        mov word [OTHER + SAVED_CS], CODE
        mov word [OTHER + SAVED_SS], DATA
        mov word [OTHER + SAVED_DS], DATA
%endmacro

; CALL nests, and IRET returns.
        prepare_task called
        mov ebx, 7
        call SPARE:0
        expect ebx, 7
        expect dword [OTHER + SAVED_EBX], 43
        expect byte [GDT + SPARE + 5], TSS32
        test dword [OTHER + SAVED_EFLAGS], NT
        expect_that z

; JMP, here through a gate, does not.
        prepare_task jumped_to
        set_gate GDT + SPARE2, SPARE, 0, TASK_GATE
        jmp SPARE2:0
        expect dword [OTHER + SAVED_EBX], 44

; Refusals that leave the old task running.
        faults GP, MAIN_TASK, call MAIN_TASK:0
        set_segment GDT + SPARE, OTHER, 66h, TSS32
        faults TS, SPARE, call SPARE:0
        set_segment GDT + SPARE, OTHER, 67h, TSS32 & ~PRESENT
        faults NP, SPARE, jmp SPARE2:0
        prepare_task called
        mov word [TSS], SPARE
        set_flags NT
        faults TS, SPARE, iret
        to_kernel

; A bad segment faults in the new task.
        prepare_task bad_segment
        mov word [OTHER + SAVED_DS], GDT_SIZE
        call SPARE:0
        expect dword [OTHER + SAVED_EBX], SPARE

; The T bit traps on entry.
        prepare_task trapping
        mov byte [OTHER + 64h], 1
        call SPARE:0
        mov byte [OTHER + 64h], 0
        mov eax, dr6
        test ah, 80h
        expect_that nz

; A 286 task.
        set_segment GDT + SPARE, OTHER + 100h, 2Bh, TSS16
        mov word [OTHER + 100h + 0Eh], task16           ; IP
        mov word [OTHER + 100h + 18h], 42               ; BX
        mov word [OTHER + 100h + 24h], CODE16
        mov word [OTHER + 100h + 26h], DATA             ; SS
        call SPARE:0
        expect word [OTHER + 100h + 18h], 43
        expect word [OTHER + 100h], MAIN_TASK

; A fault with no stack to take it becomes a double fault, which a task can take.
        prepare_task double_fault
        set_gate IDT + 8 * DF, SPARE, 0, TASK_GATE
        set_segment GDT + SPARE2, 0, 0FFh, WRITABLE | BIG
        load ss, SPARE2
        push eax
        fail
rescued:
        expect dword [OTHER + SAVED_EBX], 0

; An LDT that is absent faults in the new task.
        prepare_task bad_ldt
        mov word [OTHER + SAVED_LDT], SPARE3
        set_segment GDT + SPARE3, PRIVATE, 7, LDT_TYPE & ~PRESENT
        set_gate IDT + 8 * TS, SPARE2, 0, TASK_GATE
        set_segment GDT + SPARE2, OTHER + 200h, 67h, TSS32
        mov dword [OTHER + 200h + SAVED_EIP], invalid_tss
        mov dword [OTHER + 200h + SAVED_ESP], OTHER_STACK
        mov word [OTHER + 200h + SAVED_CS], CODE
        mov word [OTHER + 200h + SAVED_SS], DATA
        mov word [OTHER + 200h + SAVED_DS], DATA
        jmp SPARE:0

; Each task has its own pages, and its LDT is read through them.
        mov edi, MAIN_SPACE
        call map_identity
        mov edi, OTHER_SPACE
        call map_identity
        mov dword [OTHER_SPACE + 1000h + (PRIVATE >> 10)], OTHER_FRAME | 3
        mov dword [PRIVATE + 8], 'main'
        mov dword [OTHER_FRAME + 8], 'othr'
        set_segment OTHER_FRAME, PRIVATE + 8, 3, WRITABLE
        set_segment GDT + SPARE3, PRIVATE, 7, LDT_TYPE
        prepare_task paged
        mov word [OTHER + SAVED_DS], LOCAL_DATA
        mov dword [OTHER + SAVED_CR3], OTHER_SPACE
        mov eax, MAIN_SPACE
        mov [TSS + SAVED_CR3], eax
        mov cr3, eax
        mov eax, cr0
        bts eax, 31
        mov cr0, eax
        mov ecx, 3
in_turn:
        expect dword [PRIVATE + 8], 'main'
        call SPARE:0
        loop in_turn
        expect dword [OTHER + SAVED_EBX], 45
        sldt ax
        expect ax, 0
        pass

; The first MiB, with the directory at EDI.
map_identity:
        lea eax, [edi + 1003h]
        mov [edi], eax
        add edi, 1000h
        mov eax, 3
.page:  stosd
        add eax, 1000h
        cmp eax, 100000h
        jb .page
        ret

paged:  expect dword [0], 'othr'
        expect dword [ss:PRIVATE + 8], 'othr'
        mov eax, cr3
        expect eax, OTHER_SPACE
        sldt ax
        expect ax, SPARE3
        inc ebx
        iret
        jmp paged

bad_ldt:
        fail

invalid_tss:
        expect word [esp], SPARE3
        expect word [OTHER + 200h], SPARE
        jmp MAIN_TASK:0

called: str ax
        expect ax, SPARE
        expect word [OTHER], MAIN_TASK
        expect byte [GDT + MAIN_TASK + 5], TSS32 | BUSY
        expect dword [TSS + SAVED_EBX], 7
        smsw ax
        test al, TASK_SWITCHED
        expect_that nz
        inc ebx
        iret

jumped_to:
        expect byte [GDT + MAIN_TASK + 5], TSS32
        pushfd
        test dword [esp], NT
        expect_that z
        add ebx, 2
        jmp MAIN_TASK:0

bad_segment:
        faults TS, GDT_SIZE, nop
        str ebx
        iret

trapping:
        traps DB_, {}
        iret

double_fault:
        pop ebx                         ; The error code.
        expect esp, OTHER_STACK
        mov word [TSS + SAVED_SS], DATA
        mov dword [TSS + SAVED_EIP], rescued
        iret

        bits 16
task16: inc bx
        iret
