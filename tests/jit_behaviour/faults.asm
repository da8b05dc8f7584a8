; What a handler sees when hot code faults. For the 386 and later.
%include "hot.inc"

; `faults VECTOR, INSTRUCTION`: the handler must be entered for it, and does not return to it.
%macro faults 2+
        mov word [resume], %%after
%%at:   %2
        fail
%%after:
        expect byte [vector], %1
        expect word [fault_ip], %%at
%endmacro

        hook 0, divide_error
        hook 12, stack_fault
        hook 13, protection_fault
        mov al, 30h             ; IRQ 4 and 5 share these vectors.
        out 21h, al

hot     ; The state from before the instruction, with flags that the next one would overwrite.
        mov ax, 7FFFh
        mov bx, 0FFFFh
        add ax, 1
        faults 13, sub ax, [bx]
        expect_that o
        expect_that s
        expect_that nc
        expect ax, 8000h
endhot

hot     ; POP that faults on its store.
        push word 1234h
        mov bp, sp
        faults 13, pop word [0FFFFh]
        mov ax, sp
        expect ax, bp
        pop ax
        expect ax, 1234h
endhot

hot     ; FLD pushes nothing.
        fninit
        fld1
        faults 13, fld qword [0FFFCh]
        fnstsw ax
        expect ax, 3800h
endhot

hot     ; REP keeps its progress.
        mov ax, cs
        add ax, 1000h
        mov es, ax
        mov ax, [round]
        mov di, 0FFFFh - 200
        mov cx, 150
        faults 13, rep stosw
        expect cx, 50
        expect di, 0FFFFh
        expect ax, [es:0FFFDh]
endhot

hot     ; A word at FFFFh through SS.
        mov bp, 0FFFFh
        faults 12, mov ax, [bp]
endhot

hot     ; A divide error in the middle of a block, only now and then.
        mov ax, 100
        mov bl, [round]
        and bl, 7
        jz .zero
        div bl
        jmp .next
.zero:  inc ax
        faults 0, div bl
        expect ax, 101
.next:
endhot
        pass

divide_error:
        mov byte [vector], 0
        jmp short abandon
stack_fault:
        mov byte [vector], 12
        jmp short abandon
protection_fault:
        mov byte [vector], 13
abandon:
        pop word [fault_ip]
        pop word [fault_cs]
        popf
        jmp [resume]

vector: db 0
fault_ip:
        dw 0
fault_cs:
        dw 0
resume: dw 0
