; Waits for 18 timer ticks in a busy loop, and prints the date, the time and the loop's count as
; raw bytes.

%include "support/guest.inc"

        xor ax, ax
        mov es, ax
        mov bx, [es:46Ch]
        add bx, 18
busy:   add word [turns], 1
        adc word [turns + 2], 0
        cmp bx, [es:46Ch]
        jne busy
        mov ah, 2Ah
        int 21h
        mov [year], cx
        mov ah, 2Ch
        int 21h
        mov [time], cx
        mov [time + 2], dx
        mov ah, 40h
        mov bx, 1
        mov cx, 10
        mov dx, year
        int 21h
        pass

year:   dw 0
time:   dw 0, 0
turns:  dd 0
