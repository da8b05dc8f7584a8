; A store changes a later instruction of the running block, whoever the writer is.
%include "hot.inc"

        hook 60h, int_60h
        hook 61h, int_61h

hot     ; The very next instruction.
        mov ax, [round]
        mov [.next + 1], ax
.next:  mov bx, 0
        expect bx, ax
endhot

hot     ; As Turbo Pascal's Intr does.
        mov al, [round]
        and al, 1
        add al, 60h
        mov [.int + 1], al
.int:   int 0
        expect bl, al
endhot

hot     ; The opcode: INC and DEC in turn.
        mov bx, 5
        xor byte [.step], 8
.step:  inc bx
        mov ax, [round]
        and ax, 1
        add bx, ax
        add bx, ax
        expect bx, 6
endhot

hot     ; A displacement.
        mov ax, [round]
        and ax, 1
        add ax, pair
        mov [.load + 2], ax
.load:  mov bl, [0]
        sub ax, pair
        expect bl, al
endhot

hot     ; A push.
        mov ax, [round]
        cli
        mov bp, sp
        mov sp, .pushed + 3
        push ax
.pushed:
        mov bx, 0
        mov sp, bp
        sti
        expect bx, ax
endhot

hot     ; A string instruction.
        mov ax, [round]
        mov di, .stored + 1
        stosw
.stored:
        mov bx, 0
        expect bx, ax
endhot

hot     ; A repeated one, long enough to be done in bulk.
        mov al, [round]
        and al, 1
        mov ah, 8
        mul ah
        add al, 43h             ; INC BX or DEC BX
        mov di, .sled
        mov cx, 200
        xor bx, bx
        rep stosb
.sled:  times 200 nop
        cmp al, 43h
        je .up
        neg bx
.up:    expect bx, 200
endhot

hot     ; An x87 store.
        fild word [round]
        fistp word [.x87 + 1]
.x87:   mov bx, 0
        expect bx, [round]
endhot

hot     ; A block's last instruction: the CALL's return address lands in its own target.
        cli
        mov bp, sp
        mov word [.target + 1], 0
        mov sp, .target + 3
        call .target
.after: fail
.target:
        mov bx, 0
        mov sp, bp
        sti
        expect bx, .after
endhot
        pass

int_60h:
        mov bl, 60h
        iret
int_61h:
        mov bl, 61h
        iret
pair:   db 0, 1
