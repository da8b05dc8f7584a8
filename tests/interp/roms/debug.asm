; The debug registers, single steps and ICEBP.
%include "protected.inc"

WATCH_WRITES equ 1
WATCH_ALL    equ 3
%define breakpoint(n, kind, length) (2 << 2 * n | (kind | (length - 1) << 2) << 16 + 4 * n)

%macro set 2
        mov eax, %2
        mov %1, eax
%endmacro

%macro expect_causes 1.nolist
        mov eax, dr6
        and eax, 0E00Fh
        expect eax, %1
        set dr6, 0
%endmacro

        set dr6, 0
        traps DB_, int1
        expect_causes 0
        set_flags TF
        traps DB_, nop
        expect_causes 4000h

; A code breakpoint is a fault, which RF holds off once.
        set dr0, ROM_BASE + offset_of(watched)
        set dr7, breakpoint(0, 0, 1)
        xor ebx, ebx
watched:
        faults DB_, NO_CODE, jmp passed
        expect_causes 1
        push RF
        push CODE
        push watched
        inc ebx
        expect ebx, 1
        iret
passed: expect ebx, 1

; A data breakpoint is a trap, after any access that overlaps it.
        set dr1, SCRATCH + 4
        set dr2, SCRATCH + 20h
        set dr7, breakpoint(1, WATCH_WRITES, 4) | breakpoint(2, WATCH_ALL, 1)
        mov eax, [SCRATCH + 4]
        mov [SCRATCH], eax
        mov [SCRATCH + 8], eax
        traps DB_, mov dword [SCRATCH + 1], 11223344h
        expect_causes 2
        expect byte [SCRATCH + 4], 11h
        traps DB_, mov ax, [SCRATCH + 1Fh]
        expect_causes 4

; It sees a REP, and waits for the instruction after a load of SS.
        mov edi, SCRATCH + 1Ch
        mov ecx, 5
        traps DB_, rep stosb
        expect_causes 4
        traps DB_, mov word [SCRATCH + 20h], DATA
        mov ss, [SCRATCH + 20h]
        traps DB_, nop
        expect_causes 4

; GD guards the registers themselves, once.
        set dr7, 2000h
        faults DB_, NO_CODE, mov eax, dr0
        expect_causes 2000h
        mov eax, dr7
        expect eax, 400h
        pass
