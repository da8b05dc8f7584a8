; The workloads of tools/compare.sh. Each assembles to the same instructions as 32-bit and as 64-bit
; code: it uses no stack, and reaches `data`, 1 MiB of zeros below 2 GiB, through 32-bit registers.
; It leaves a checksum in EAX.

%macro workload_nothing 0
        xor eax, eax
%endmacro

; The primes below 65536, by the sieve of Eratosthenes.
%macro workload_sieve 0
  %assign SIZE 10000h
        xor eax, eax
        mov ebp, 1500
.round: xor esi, esi
.clear: mov dword [data + esi], 0
        add esi, 4
        cmp esi, SIZE
        jb .clear
        mov esi, 2
.try:   cmp byte [data + esi], 0
        jne .next
        add eax, esi
        lea edi, [esi + esi]
        jmp .more
.strike:
        mov byte [data + edi], 1
        add edi, esi
.more:  cmp edi, SIZE
        jb .strike
.next:  inc esi
        cmp esi, SIZE
        jb .try
        dec ebp
        jnz .round
%endmacro

; CRC-32 of a counter's bytes, by table.
%macro workload_crc 0
        xor esi, esi
.entry: mov eax, esi
        mov ecx, 8
.bit:   shr eax, 1
        sbb edx, edx
        and edx, 0EDB88320h
        xor eax, edx
        dec ecx
        jnz .bit
        mov [data + esi * 4], eax
        inc esi
        cmp esi, 256
        jb .entry
        mov ecx, 120_000_000
.byte:  movzx edx, al
        xor dl, cl
        shr eax, 8
        xor eax, [data + edx * 4]
        dec ecx
        jnz .byte
%endmacro

; fill_randomly COUNT, SHIFT: so many doublewords at `data`, from the seed in EBX.
%macro fill_randomly 2
        xor esi, esi
%%next: imul ebx, ebx, 69069
        inc ebx
        mov edx, ebx
        shr edx, %2
        mov [data + esi * 4], edx
        inc esi
        cmp esi, %1
        jb %%next
%endmacro

; Insertion sort.
%macro workload_sort 0
  %assign COUNT 2000
        xor eax, eax
        xor ebx, ebx
        mov ebp, 400
.round: fill_randomly COUNT, 1
        mov esi, 1
.insert:
        mov edx, [data + esi * 4]
        mov edi, esi
.shift: mov ecx, [data + edi * 4 - 4]
        cmp ecx, edx
        jle .place
        mov [data + edi * 4], ecx
        dec edi
        jnz .shift
.place: mov [data + edi * 4], edx
        inc esi
        cmp esi, COUNT
        jb .insert
        add eax, [data + COUNT / 2 * 4]
        dec ebp
        jnz .round
%endmacro

; Dot products on the x87, of integers so small that any precision gives the same.
%macro workload_x87 0
  %assign COUNT 256
        fninit
        xor eax, eax
        xor ebx, ebx
        fill_randomly 2 * COUNT, 28
        xor esi, esi
.float: fild dword [data + esi * 4]
        fstp dword [data + esi * 4]
        inc esi
        cmp esi, 2 * COUNT
        jb .float
        mov ebp, 500_000
.round: mov edi, ebp
        and edi, COUNT - 1
        xor esi, esi
        fldz
.term:  fld dword [data + esi * 4]
        fmul dword [data + edi * 4]
        faddp st1, st0
        inc edi
        inc esi
        cmp esi, COUNT
        jb .term
        mov edi, data + 2 * COUNT * 4
        fistp dword [edi]
        add eax, [edi]
        dec ebp
        jnz .round
%endmacro
