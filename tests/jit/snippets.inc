; A file of named pieces of code, as rig.h reads it:
;
;       snippet real, "a name"
;       inc ax
;       done
;
; `done` adds a HLT. here(.label) is the offset at which a label of the snippet will lie.

%assign real_kind 0
%assign protected16_kind 1
%assign flat_kind 2
%assign snippets 0

%macro snippet 2
        db %1_kind, %2, 0
        dw end%[snippets] - start%[snippets]
  %ifidn %1, flat
        bits 32
    %xdefine here(label) (label - start%[snippets] + 10000h)
  %else
        bits 16
    %xdefine here(label) (label - start%[snippets])
  %endif
start%[snippets]:
%endmacro

%macro done 0
        hlt
end%[snippets]:
  %assign snippets snippets + 1
%endmacro
