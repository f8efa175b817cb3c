' Ties an opened workbook's Riskbook formulas to this copy of the add-in, by entering them again.
Option Explicit
Option Private Module

Private Const UNKNOWN_FUNCTION As String = "_xludf."

Private waiting As New Collection
Private failures As Long

' While Protected View is being left, Excel reports the opening but refuses edits until the workbook is active.
Public Sub RiskbookOpened(ByVal book As Workbook)
    If book.IsAddin Then Exit Sub
    waiting.Add book
    If Application.ProtectedViewWindows.Count = 0 Then RiskbookRelinkWaiting
End Sub

Public Sub RiskbookRelinkWaiting()
    Dim book As Workbook
    On Error Resume Next ' it may have been closed meanwhile
    Do While waiting.Count > 0
        Set book = waiting(1)
        waiting.Remove 1
        RelinkIfNeeded book
    Loop
End Sub

Private Sub RelinkIfNeeded(ByVal book As Workbook)
    Dim sheet As Worksheet
    Dim wasSaved As Boolean
    Dim hadEvents As Boolean
    Dim hadAlerts As Boolean
    Dim calculationMode As Long

    If Not NeedsRelinking(book) Then Exit Sub
    wasSaved = book.Saved
    hadEvents = Application.EnableEvents
    hadAlerts = Application.DisplayAlerts
    calculationMode = Application.Calculation
    failures = 0

    On Error Resume Next ' whatever fails, the user's settings are put back
    Application.EnableEvents = False
    Application.DisplayAlerts = False
    Application.Calculation = xlCalculationManual
    RelinkNames book
    For Each sheet In book.Worksheets
        RelinkSheet sheet
    Next sheet
    Application.Calculation = calculationMode
    Application.Calculate
    Application.DisplayAlerts = hadAlerts
    Application.EnableEvents = hadEvents
    book.Saved = wasSaved

    RiskbookShowCautions
    If failures > 0 And Application.Visible Then MsgBox book.Name & ": " & RiskbookNotRelinked(), vbExclamation, "Riskbook"
End Sub

' Every workbook that the user opens passes here, so this reads no formula but those that show #NAME?.
Private Function NeedsRelinking(ByVal book As Workbook) As Boolean
    Dim links As Variant
    Dim link As Variant
    Dim tiedHere As Boolean
    Dim sheet As Worksheet

    NeedsRelinking = True
    links = book.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If LCase$(link) = LCase$(ThisWorkbook.FullName) Then
                tiedHere = True
            ElseIf IsOurFile(link) Then
                Exit Function
            End If
        Next link
    End If
    If Not tiedHere And IsTemplate(book) Then Exit Function
    For Each sheet In book.Worksheets
        If ShowsUnknownName(sheet) Then Exit Function
    Next sheet
    NeedsRelinking = False
End Function

Private Function IsTemplate(ByVal book As Workbook) As Boolean
    On Error GoTo unnamed
    IsTemplate = (Len(book.Names("riskbook_method").Name) > 0)
unnamed:
End Function

Private Function ShowsUnknownName(ByVal sheet As Worksheet) As Boolean
    Dim cell As Range
    On Error GoTo noErrors
    For Each cell In sheet.Cells.SpecialCells(xlCellTypeFormulas, xlErrors).Cells
        If CStr(cell.Value2) = CStr(CVErr(xlErrName)) Then ShowsUnknownName = (OurCalls(cell.Formula).Count > 0)
        If ShowsUnknownName Then Exit Function
    Next cell
noErrors:
End Function

Private Sub RelinkNames(ByVal book As Workbook)
    Dim defined As Object
    Dim plain As String
    For Each defined In book.Names
        If OurCalls(defined.RefersTo, plain).Count > 0 Then defined.RefersTo = plain
    Next defined
End Sub

Private Sub RelinkSheet(ByVal sheet As Worksheet)
    Dim formulaCells As Range
    Dim cell As Range

    On Error GoTo noFormulas
    If sheet.ProtectContents Then
        Set formulaCells = sheet.UsedRange ' a protected sheet refuses SpecialCells
    Else
        Set formulaCells = sheet.Cells.SpecialCells(xlCellTypeFormulas)
    End If
    For Each cell In formulaCells.Cells
        If cell.HasFormula Then RelinkCell cell
    Next cell
noFormulas:
End Sub

Private Sub RelinkCell(ByVal cell As Object)
    Dim calls As Collection
    Dim plain As String

    On Error GoTo refused
    If cell.HasArray Then
        If cell.Row <> cell.CurrentArray.Row Or cell.Column <> cell.CurrentArray.Column Then Exit Sub
    End If
    Set calls = OurCalls(cell.Formula, plain)
    If calls.Count = 0 Then Exit Sub
    If cell.Worksheet.ProtectContents And cell.Locked Then
        failures = failures + 1
    ElseIf cell.HasArray Then
        EnterArray cell.CurrentArray, plain, calls
    ElseIf HasDynamicArrays(cell) Then
        ' Formula would put @ before a function that spills.
        Set calls = OurCalls(cell.Formula2, plain)
        cell.Formula2 = plain
    Else
        cell.Formula = plain
    End If
    Exit Sub
refused:
    failures = failures + 1
End Sub

Private Function HasDynamicArrays(ByVal cell As Object) As Boolean
    On Error GoTo older
    HasDynamicArrays = (Len(cell.Formula2) > 0)
older:
End Function

' FormulaArray refuses over 255 characters. Replacing part of a formula enters it afresh, however long it is.
Private Sub EnterArray(ByVal block As Range, ByVal plain As String, ByVal calls As Collection)
    Dim edit As Variant
    If WasSet(block, plain) Then Exit Sub
    For Each edit In calls
        block.Replace Replace(edit(0), "~", "~~") & "(", edit(1) & "(", xlPart, xlByRows, False
    Next edit
    If UCase$(block.Cells(1, 1).Formula) <> UCase$(plain) Then failures = failures + 1
End Sub

Private Function WasSet(ByVal block As Range, ByVal plain As String) As Boolean
    On Error GoTo tooLong
    block.FormulaArray = plain
    WasSet = True
tooLong:
End Function

' Lists each Riskbook call, as written and by its plain name. Sets plain to the formula with the plain names.
Private Function OurCalls(ByVal formulaText As String, Optional ByRef plain As String) As Collection
    Dim calls As New Collection
    Dim position As Long
    Dim token As String
    Dim link As String
    Dim bare As String

    plain = ""
    position = 1
    Do While position <= Len(formulaText)
        token = TokenAt(formulaText, position)
        position = position + Len(token)
        If Mid$(formulaText, position, 1) = "!" Then
            link = link & token & "!"
            position = position + 1
        Else
            bare = ""
            If Mid$(formulaText, position, 1) = "(" Then bare = OurName(link, token)
            If Len(bare) > 0 Then calls.Add Array(link & token, bare)
            plain = plain & IIf(Len(bare) > 0, bare, link & token)
            link = ""
        End If
    Loop
    plain = plain & link
    Set OurCalls = calls
End Function

' Another file's function of the same name is not ours.
Private Function OurName(ByVal link As String, ByVal word As String) As String
    If Len(link) > 0 Then
        If Not IsOurFile(Replace(Left$(link, Len(link) - 1), "'", "")) Then Exit Function
    End If
    If LCase$(Left$(word, Len(UNKNOWN_FUNCTION))) = UNKNOWN_FUNCTION Then word = Mid$(word, Len(UNKNOWN_FUNCTION) + 1)
    If InStr(RiskbookNames(), " " & UCase$(word) & " ") > 0 Then OurName = UCase$(word)
End Function

Private Function IsOurFile(ByVal fullPath As String) As Boolean
    IsOurFile = (Right$("\" & LCase$(Replace(fullPath, "/", "\")), Len(RISKBOOK_FILE) + 1) = "\" & RISKBOOK_FILE)
End Function

' Returns the next token: a quoted text or name, a bracketed column, a word, or any other single character.
Private Function TokenAt(ByVal formulaText As String, ByVal first As Long) As String
    Dim opening As String
    Dim last As Long

    opening = Mid$(formulaText, first, 1)
    last = first
    If opening = """" Or opening = "'" Then
        last = InStr(first + 1, formulaText, opening)
        Do While last > 0 And Mid$(formulaText, last + 1, 1) = opening
            last = InStr(last + 2, formulaText, opening)
        Loop
    ElseIf opening = "[" Then
        last = InStr(first, formulaText, "]")
    ElseIf IsInWord(opening) Then
        Do While IsInWord(Mid$(formulaText, last + 1, 1))
            last = last + 1
        Loop
    End If
    If last = 0 Then last = Len(formulaText)
    TokenAt = Mid$(formulaText, first, last - first + 1)
End Function

Private Function IsInWord(ByVal letter As String) As Boolean
    IsInWord = (letter Like "[0-9_.]") Or (UCase$(letter) <> LCase$(letter))
End Function
