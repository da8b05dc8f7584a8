@echo off
xcopy SUB NEW\ /s /e /d:1-1-80 /m
echo f | xcopy F G /p /w
attrib +r +h NEW\*.* /s
attrib /s
subst x: NEW
move /-y F,G x:\
subst x: /d
dir /b /s | sort /r /+3 | find /v /n /i "a""b" | more
find /c "x" *.* "SUB\a long name.txt"
choice /c:ab /s /t:a,0 "a/b"
for %%f in (/ab NEW/*.*) do if a,==,a copy %%f+*.c ?x*.* >> L/b
deltree /y NEW UP LINK
