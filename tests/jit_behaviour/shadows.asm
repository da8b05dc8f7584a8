; STI, MOV SS and POP SS hold a pending interrupt back for one instruction, across a block's end too.
%include "hot.inc"

; Leaves interrupts off, with the timer's request pending.
%macro await_request 0
        cli
%%poll: mov al, 0Ah
        out 20h, al
        in al, 20h
        test al, 1
        jz %%poll
        mov word [interrupted_at], 0
%endmacro

        hook 8, timer
        mov al, 34h
        out 43h, al
        mov al, 100
        out 40h, al
        xor al, al
        out 40h, al

hot
        await_request
        sti
        inc ax
.here:  cli
        expect word [interrupted_at], .here
endhot

hot
        await_request
        sti
        cli
        expect word [interrupted_at], 0
endhot

hot     ; The instruction in the shadow ends the block.
        await_request
        sti
        jmp short .here
        nop
.here:  cli
        expect word [interrupted_at], .here
endhot

hot     ; It starts one, since a branch also goes there.
        await_request
        test byte [round], 1
        jnz .joined
        sti
.joined:
        nop
.here:  cli
        jnz .off
        expect word [interrupted_at], .here
.off:
endhot

hot
        await_request
        mov ax, ss
        sti
        mov ss, ax
        inc ax
.here:  cli
        expect word [interrupted_at], .here
endhot

hot
        await_request
        push ss
        sti
        pop ss
        jmp short .here
        nop
.here:  cli
        expect word [interrupted_at], .here
endhot
        pass

; Notes the first interrupt only.
timer:  push bp
        push ax
        mov bp, sp
        cmp word [cs:interrupted_at], 0
        jne .done
        mov ax, [bp + 4]
        mov [cs:interrupted_at], ax
.done:  mov al, 20h
        out 20h, al
        pop ax
        pop bp
        iret

interrupted_at:
        dw 0
