; Runs a check often enough for the JIT to translate it, and then to learn from it. [round] counts
; up from 1; all registers are the body's own.
%include "support/guest.inc"

ROUNDS  equ 120
%assign checks 0

%macro hot 0
%push hot
%assign checks checks + 1
check_ %+ checks:               ; A scope for local labels.
        mov word [cs:round], 1
%$again:
%endmacro

%macro endhot 0
        inc word [cs:round]
        cmp word [cs:round], ROUNDS
        ja %$done
        jmp %$again
%$done:
%pop
%endmacro

; hook VECTOR, HANDLER
%macro hook 2
        mov ax, 2500h + %1
        mov dx, %2
        int 21h
%endmacro

        jmp short after_round
round:  dw 0
after_round:
