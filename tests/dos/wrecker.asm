; Crashes in the way that the first letter of its argument names, after it has done its worst.
%include "support/guest.inc"

        mov ax, 251Ch                   ; Leaves a vector that points into its memory.
        mov dx, dangling
        int 21h
        mov al, 0FFh                    ; Masks every IRQ.
        out 21h, al
        mov al, [82h]
        cmp al, 'd'
        je divide
        cmp al, 'm'
        je memory
        cmp al, 't'
        je triple_fault
        cmp al, 'o'
        jne dangling
        mov ax, [0FFFFh]
divide: xor cx, cx
        div cx
        exit 7

memory: mov ax, cs                      ; Overwrites its own memory header and its PSP.
        dec ax
        mov es, ax
        xor di, di
        mov cx, 110h
        mov al, 0AAh
        rep stosb
dangling:
        ud2

triple_fault:
        cli
        lidt [no_table]
        smsw ax
        or al, 1
        lmsw ax
        ud2
no_table:
        times 6 db 0
