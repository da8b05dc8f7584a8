; The 6x86's configuration registers and system management mode.
%include "protected.inc"

CCR1 equ 0C1h
CCR3 equ 0C3h
ARR3 equ 0CDh
CCR4 equ 0E8h
DIR0 equ 0FEh
SMM_BASE equ 60000h
SMM_SIZE equ 1000h

%macro configure 2
        mov al, %1
        out 22h, al
        mov al, %2
        out 23h, al
%endmacro

%macro expect_register 2.nolist
        mov al, %1
        out 22h, al
        in al, 23h
        expect al, %2
%endmacro

%define smint_6x86 db 0Fh, 7Eh

; An index serves one access, and those from D0h need MAPEN.
        expect_register DIR0, 31h
        in al, 23h
        expect al, 0FFh
        configure DIR0, 0
        expect_register DIR0, 31h
        expect_register CCR4, 0FFh
        configure CCR3, 10h
        expect_register CCR4, 80h

        xor eax, eax
        cpuid
        expect ebx, 'Cyri'
        configure CCR4, 0
        faults UD, NO_CODE, cpuid
        faults UD, NO_CODE, rdtsc

; The SMM instructions need a region, USE_SMI, SMAC and level 0.
        configure CCR1, 86h
        faults UD, NO_CODE, smint_6x86
        configure ARR3 + 1, SMM_BASE >> 16
        configure ARR3 + 2, 1
        configure CCR1, 82h
        faults UD, NO_CODE, svdc [SCRATCH], ds
        configure CCR1, 86h
        to_user
        faults UD, NO_CODE, svdc [ss:SCRATCH], ds
        to_kernel

        svdc [SCRATCH], ds
        mov eax, [GDT + DATA + 4]
        expect eax, [SCRATCH + 4]
        expect word [SCRATCH + 8], DATA
        mov word [SCRATCH + 2], SCRATCH         ; A base that no table has.
        rsdc fs, [SCRATCH]
        expect word [fs:8], DATA
        svts [SCRATCH]
        expect word [SCRATCH + 2], TSS
        svldt [SCRATCH + 10h]
        rsts [SCRATCH + 10h]
        str ax
        expect ax, 0
        rsts [SCRATCH]
        rsldt [SCRATCH]
        sldt ax
        expect ax, MAIN_TASK

        mov esi, handler
        mov edi, SMM_BASE
        mov ecx, handler_end - handler
        cs rep movsb
        stc
trapped:
        smint_6x86
        int3                                    ; The handler skips it.
        expect_that c
        expect ebx, 60000010h
        expect ecx, trapped
        expect dl, 8                            ; Entered by SMINT.
        mov ax, cs
        expect ax, CODE

; SMI_LOCK freezes the set-up.
        configure CCR3, 1
        configure CCR1, 0
        configure CCR3, 0
        expect_register CCR1, 86h
        expect_register CCR3, 1
        pass

        bits 16
handler:
        mov ebx, cr0
        mov ecx, [cs:SMM_SIZE - 10h]
        mov dl, [cs:SMM_SIZE - 24h]
        add dword [cs:SMM_SIZE - 14h], 1
        rsm
handler_end:
