; What the Pentium added.
%include "protected.inc"

TIME_STAMP_MSR equ 10h
DIRECTORY equ 0B000h
LARGE_PAGE equ 87h

        xor eax, eax
        cpuid
        expect ebx, 'Genu'
        expect edx, 'ineI'
        expect ecx, 'ntel'
        mov eax, 1
        cpuid
        expect ah, 5
        and edx, 13Dh                   ; FPU, DE, PSE, TSC, MSR, CX8
        expect edx, 13Dh

        mov dword [SCRATCH], 1
        mov dword [SCRATCH + 4], 2
        mov ebx, 3
        mov ecx, 4
        cmpxchg8b [SCRATCH]
        expect_that nz
        expect edx, 2
        lock cmpxchg8b [SCRATCH]
        expect_that z
        expect dword [SCRATCH + 4], 4

        mov ecx, TIME_STAMP_MSR
        mov edx, 1234h
        xor eax, eax
        wrmsr
        rdtsc
        expect edx, 1234h
        mov ebx, eax
        rdmsr
        expect edx, 1234h
        cmp eax, ebx
        expect_that ae
        mov ecx, 12345678h
        faults GP, 0, rdmsr
        faults UD, NO_CODE, rsm

        mov eax, 1 << 31
        faults GP, 0, mov cr4, eax
        to_user
        rdtsc
        mov ecx, TIME_STAMP_MSR
        faults GP, 0, rdmsr
        to_kernel
        mov eax, 1Ch                    ; TSD, DE, PSE
        mov cr4, eax
        to_user
        faults GP, 0, rdtsc
        to_kernel

; The debug extensions: no DR4, and breakpoints on ports.
        faults UD, NO_CODE, mov eax, dr4
        mov eax, 0E0h
        mov dr0, eax
        mov eax, 20002h
        mov dr7, eax
        traps DB_, in al, 0E0h

        mov dword [DIRECTORY], LARGE_PAGE
        mov dword [DIRECTORY + 4], LARGE_PAGE
        mov eax, DIRECTORY
        mov cr3, eax
        mov eax, cr0
        bts eax, 31
        mov cr0, eax
        expect dword [400000h + SCRATCH], 3
        pass
