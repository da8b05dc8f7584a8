; The sequences whose host code is pinned in host_code.txt.

%include "snippets.inc"

snippet real, "register arithmetic"
        add ax, bx
        sub cx, 5
        xor dx, dx
        inc si
        and al, ah
        done

snippet real, "moves between registers"
        mov ax, bx
        mov cx, 1234h
        mov dl, ah
        xchg si, di
        cbw
        cwd
        done

snippet real, "a variable"
        mov ax, [200h]
        add [202h], ax
        mov byte [204h], 1
        done

snippet real, "fields of one structure"
        mov ax, [bx]
        add ax, [bx + 2]
        mov [bx + 4], ax
        done

snippet real, "base and index"
        mov al, [bx + si + 3]
        lea di, [bx + si + 3]
        done

snippet real, "a frame"
        push bp
        mov bp, sp
        sub sp, 4
        mov ax, [bp + 4]
        mov [bp - 2], ax
        mov sp, bp
        pop bp
        done

snippet real, "a call with arguments"
        push ax
        push 7
        call .callee
        add sp, 4
        jmp .out
.callee: ret
.out:
        done

snippet real, "a far call"
        call 1000h:here(.callee)
        jmp .out
.callee: retf
.out:
        done

snippet real, "a comparison and a branch"
        cmp ax, bx
        jl .less
        inc cx
.less:  add dx, cx
        done

snippet real, "a counted loop"
        mov cx, 3
.next:  add ax, cx
        loop .next
        done

snippet real, "a long addition"
        add ax, [si]
        adc dx, [si + 2]
        done

snippet real, "shifts whose flags are dead"
        shl ax, 1
        mov cl, 4
        shr bx, cl
        add ax, bx
        done

snippet real, "a shift whose flags are live"
        shl ax, cl
        done

snippet real, "multiplication and division"
        mov bx, 7
        mul bx
        div bx
        test ax, ax
        done

snippet real, "a far pointer"
        les di, [bp + 6]
        mov ax, [es:di]
        done

snippet real, "segment loads"
        mov es, ax
        push ds
        pop es
        done

snippet real, "single string instructions"
        lodsb
        stosb
        done

snippet real, "a repeated move"
        rep movsw
        done

snippet real, "a switch"
        jmp [cs:bx + here(.table)]
.case:  hlt
.table: dw here(.case)
        done

snippet real, "saved flags"
        pushf
        cli
        popf
        done

snippet real, "32-bit operands"
        mov eax, [bx]
        add eax, ecx
        done

snippet real, "x87 on a frame"
        fld qword [bp + 4]
        fmul qword [bp + 12]
        fstp qword [bp + 20]
        fwait
        done

snippet protected16, "fields of one structure"
        mov ax, [bx]
        add ax, [bx + 2]
        mov [bx + 4], ax
        done

snippet protected16, "a frame"
        push bp
        mov bp, sp
        mov ax, [bp + 4]
        pop bp
        done

snippet protected16, "a segment load"
        mov ax, ds
        mov es, ax
        mov ax, [es:di]
        done

snippet protected16, "a near call"
        call .callee
        jmp .out
.callee: ret
.out:
        done

snippet flat, "register arithmetic"
        add eax, ebx
        lea ecx, [eax + edx * 4 + 8]
        imul edx, ecx, 10
        xor esi, esi
        done

snippet flat, "loads and stores"
        mov eax, [20000h]
        mov ecx, [ebx + 8]
        mov edx, [esi * 4 + 20000h]
        mov [ebx + esi * 4], eax
        movzx eax, byte [edi]
        done

snippet flat, "a frame"
        push ebp
        mov ebp, esp
        push ebx
        sub esp, 16
        mov eax, [ebp + 8]
        mov [esp + 4], eax
        add esp, 16
        pop ebx
        leave
        done

snippet flat, "a call with arguments"
        push eax
        push 7
        call .callee
        add esp, 8
        jmp .out
.callee: ret
.out:
        done

snippet flat, "a call through a register"
        mov eax, here(.callee)
        call eax
.callee:
        done

snippet flat, "a loop over an array"
        mov ecx, 3
.next:  add eax, [esi]
        add esi, 4
        dec ecx
        jnz .next
        done

snippet flat, "a condition as a value"
        cmp eax, ebx
        setl al
        movzx eax, al
        done

snippet flat, "shifts whose flags are dead"
        shl eax, 4
        sar edx, cl
        shrd eax, edx, 16
        add eax, edx
        done

snippet flat, "signed division"
        mov ecx, 7
        cdq
        idiv ecx
        test edx, edx
        done

snippet flat, "a repeated fill"
        rep stosd
        done

snippet flat, "x87 arithmetic"
        fld dword [esi]
        fmul dword [edi]
        fld st0
        faddp st1, st0
        fstp dword [ebx]
        done

snippet flat, "an x87 loop"
.next:  fadd qword [esi + eax * 8]
        inc eax
        cmp eax, 3
        jb .next
        done

snippet flat, "an x87 comparison"
        fld1
        fcomp qword [esi]
        fnstsw ax
        sahf
        jb .below
        inc ecx
.below:
        done
