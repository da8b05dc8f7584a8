; A page-table entry swaps one hot routine for another, and a store reaches it through an alias.
%include "hot.inc"

        mov ax, cs
        movzx ebx, ax
        shl ebx, 4
        add [gdtr + 2], ebx
        mov [gdt + 10], bx
        mov eax, ebx
        shr eax, 16
        mov [gdt + 12], al
        mov [back + 3], cs

        ; EBP: the directory, the table, and two pages of code. SI: the same, as an offset.
        lea ebp, [ebx + 5000h]
        and bp, 0F000h
        mov esi, ebp
        sub esi, ebx
        lea eax, [ebp + 1003h]
        mov [si], eax
        lea di, [si + 1000h]
        mov eax, 3
        mov cx, 256
identity:
        stosd
        add eax, 1000h
        loop identity
        mov dword [si + 2000h], 0C30001B8h ; MOV AX, 1; RET
        mov dword [si + 3000h], 0C30002B8h
        lea ebx, [ebp + 2000h]
        shr ebx, 10
        lea bx, [bx + si + 1000h] ; The entry of the first page of code.
        lea di, [si + 2000h]

        cli
        lgdt [gdtr]
        mov cr3, ebp
        mov eax, cr0
        or eax, 80000001h
        mov cr0, eax
        jmp 8:paged
paged:  mov dx, 200
.round: lea eax, [ebp + 2003h]
        mov [bx], eax
        mov cr3, ebp
        mov si, 1
        call expect_si
        lea eax, [ebp + 3003h]
        mov [bx], eax
        mov cr3, ebp
        mov [di + 1001h], dx
        mov si, dx
        call expect_si
        dec dx
        jnz .round

leave_paging:
        mov eax, cr0
        and eax, 7FFFFFFEh
        mov cr0, eax
back:   jmp 0:real
real:   sti
        expect dx, 0
        pass

; Leaves with DX unequal to 0 unless the routine at DI keeps giving SI.
expect_si:
        mov cx, 40
.call:  call di
        cmp ax, si
        jne leave_paging
        loop .call
        ret

gdt:    dq 0
        dw 0FFFFh, 0, 9A00h, 0
gdtr:   dw 15
        dd gdt
