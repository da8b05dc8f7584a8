; Prints a digest of where each timer interrupt struck, of the timer's count and of the date.
%include "hot.inc"

        hook 8, timer
        mov al, 34h
        out 43h, al
        mov al, 97
        out 40h, al
        mov al, 1
        out 40h, al

        mov ah, 2Ah
        int 21h
        add [digest], dx
work:   mov cx, [digest]
        and cx, 63
        inc cx
        mov di, 8000h
        rep stosb
        call step
        in al, 40h
        add [digest], al
        cmp word [interrupts], 500
        jb work

        cli
        mov ax, 4000h
        mov bx, 1
        mov cx, 4
        mov dx, digest
        int 21h
        pass

step:   mov cx, 30
.again: add si, cx
        rol si, 1
        loop .again
        ret

timer:  push bp
        push ax
        mov bp, sp
        mov ax, [bp + 4]
        add ax, si
        add [cs:digest + 2], ax
        rol word [cs:digest + 2], 1
        inc word [cs:interrupts]
        mov al, 20h
        out 20h, al
        pop ax
        pop bp
        iret

digest: dw 0, 0
interrupts:
        dw 0
