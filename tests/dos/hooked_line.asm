; Reads a line with 0Ah while a hook of INT 16h turns a into X and a hook of INT 10h counts the
; characters that it sees. Writes the line to standard error, and exits with that count.
%include "support/guest.inc"

%macro hook 3
        mov ax, 3500h + %1
        int 21h
        mov [%3], bx
        mov [%3 + 2], es
        mov ah, 25h
        mov dx, %2
        int 21h
%endmacro

        hook 16h, keyboard, old_keyboard
        hook 10h, video, old_video
        mov ah, 09h
        mov dx, prompt
        int 21h
        mov ax, 0C0Ah
        mov dx, buffer
        int 21h
        push word [count]
        mov ah, 40h
        mov bx, 2
        xor cx, cx
        mov cl, [buffer + 1]
        mov dx, buffer + 2
        int 21h
        pop ax
        mov ah, 4Ch
        int 21h

keyboard:
        pushf
        call far [cs:old_keyboard]
        pushf
        cmp al, 'a'
        jne .done
        mov al, 'X'
.done:  popf
        retf 2

video:  inc word [cs:count]
        jmp far [cs:old_video]

old_keyboard:
        dd 0
old_video:
        dd 0
count:  dw 0
prompt: db "?$"
buffer: db 20
        times 21 db 0
