; Task switches in both forms, and the double fault.
%include "protected.inc"

OTHER equ TSS + 400h
OTHER_STACK equ 9000h
BUSY equ 2
TASK_SWITCHED equ 8

; Of a 32-bit TSS.
SAVED_EIP equ 20h
SAVED_EFLAGS equ 24h
SAVED_EBX equ 34h
SAVED_ESP equ 38h
SAVED_CS equ 4Ch
SAVED_SS equ 50h
SAVED_DS equ 54h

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
        pass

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
