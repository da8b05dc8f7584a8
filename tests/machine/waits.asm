; Waits for eight ticks in the loop that the argument's first letter names.
org 100h

TICKS equ 6Ch

    mov dl, [82h]
    push 40h
    pop ds
    mov si, [TICKS]
    add si, 8
    cmp dl, 'F'
    je through_a_function
    cmp dl, 'R'
    je counting_in_a_register
    cmp dl, 'S'
    je counting_on_the_stack

only_waiting:
    cmp si, [TICKS]
    jns only_waiting
    ret

through_a_function:
    call ticks
    cmp si, ax
    jns through_a_function
    ret

ticks:
    push bp
    mov bp, sp
    mov ax, [TICKS]
    pop bp
    ret

counting_in_a_register:
    add bx, 1
    cmp si, [TICKS]
    jns counting_in_a_register
    ret

; For most of each turn, the registers are as in the last.
counting_on_the_stack:
    push ax
.turn:
    pop ax
    add ax, 1
    push ax
    xor ax, ax
    times 8 nop
    cmp si, [TICKS]
    jns .turn
    pop ax
    ret
