; Prints what a word at offset FFFFh does through DS, then through SS: w for a wrap, else the vector.
%include "hot.inc"

        hook 12, stack_fault
        hook 13, protection_fault
        mov ax, cs
        add ax, 1000h
        mov es, ax
        mov byte [es:0], 12h
        mov byte [es:0FFFFh], 34h
hot
        cli
        push es
        pop ds
        mov dl, 'w'
        xor ax, ax
        mov bx, 0FFFFh
        mov ax, [bx]
        call record
        mov [cs:through_ds], dl

        mov si, ss
        mov di, sp
        mov cx, es
        mov ss, cx
        mov sp, 100h
        mov dl, 'w'
        xor ax, ax
        mov ax, [ss:bx]
        call record
        mov ss, si
        mov sp, di
        push cs
        pop ds
        sti
        mov [through_ss], dl
endhot
        mov dx, through_ds
        mov ah, 9
        int 21h
        pass

record: cmp dl, 'w'
        jne .faulted
        expect ax, 1234h
.faulted:
        ret

stack_fault:
        mov dl, 'C'
        jmp short skip
protection_fault:
        mov dl, 'D'
skip:   mov bp, sp
        xchg bx, [bp]
        cmp byte [cs:bx], 36h
        jne .plain
        inc bx
.plain: add bx, 2
        xchg bx, [bp]
        iret

through_ds:
        db 0
through_ss:
        db 0, '$'
