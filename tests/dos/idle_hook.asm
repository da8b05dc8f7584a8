; Waits for a key with INT 28h hooked. The hook says so once it has been called from inside DOS.
%include "support/guest.inc"
        mov ah, 34h
        int 21h
        mov [in_dos], bx
        mov [in_dos + 2], es
        mov dx, hook
        mov ax, 2528h
        int 21h
        mov ah, 8
        int 21h
        expect al, 'k'
        expect byte [es:bx], 0
        pass

hook:   push ax
        push bx
        push cx
        push dx
        push ds
        lds bx, [cs:in_dos]
        xor cx, cx
        cmp byte [bx], 1
        jne .back
        push cs
        pop ds
        xchg cx, [unsaid]
        jcxz .back
        mov bx, 1
        mov dx, text
        mov ah, 40h
        int 21h
.back:  pop ds
        pop dx
        pop cx
        pop bx
        pop ax
        iret

in_dos: dd 0
text:   db "idle"
unsaid: dw 4
