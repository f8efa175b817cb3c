' Carries a formula's arguments to Python, and its result or failure back.
Option Explicit
Option Private Module

Private Const SEVERAL_AREAS As Long = 1001
Private Const UNCALCULATED As Long = 1002
Private Const DAYS_TO_1904 As Long = 1462
Private Const LARGE_RANGE As Double = 65536
Private Const REST_SECONDS As Long = 15

' A function that has just ended the engine is not tried again for every other cell that holds it.
Private restingName As String
Private restingCause As String
Private restingSince As Date

Public Function RiskbookAnswer(ByVal functionName As String, ByVal isTable As Boolean, ByRef given As Variant) As Variant
    Dim reply As Variant
    reply = Ask(functionName, given)
    If Not IsFailure(reply) Then
        RiskbookAnswer = reply
    ElseIf isTable Then
        RiskbookAnswer = Array(CVErr(xlErrValue), Mid$(reply, 2, RISKBOOK_TEXT_LENGTH))
    Else
        RiskbookAnswer = CVErr(xlErrValue)
    End If
End Function

Private Function IsFailure(ByRef reply As Variant) As Boolean
    If VarType(reply) = vbString Then IsFailure = (Left$(reply, 1) = RiskbookFailureMark())
End Function

Private Function Ask(ByVal functionName As String, ByRef given As Variant) As Variant
    Dim server As Object
    Dim cellName As String
    Dim sent As Variant
    Dim began As Date
    Dim from1904 As Boolean

    cellName = CallingCell(from1904)
    If functionName = restingName Then
        If DateDiff("s", restingSince, Now) < REST_SECONDS Then
            Ask = Refuse(functionName, cellName, restingCause, "")
            Exit Function
        End If
    End If
    Set server = RiskbookServer()
    If server Is Nothing Then
        Ask = RiskbookFailureMark() & RiskbookStartFailure()
        Exit Function
    End If

    On Error GoTo unreadable
    sent = Request(functionName, cellName, given)
    On Error GoTo ended
    began = Now
    ' No workbook is passed: xlwings would look in it for code to run.
    If from1904 Then
        Ask = server.CallUDF("xladdin.udfs", "answer_cell_1904", (sent))
    Else
        Ask = server.CallUDF("xladdin.udfs", "answer_cell", (sent))
    End If
    Exit Function

unreadable:
    If Err.Number = UNCALCULATED Then
        Ask = CVErr(xlErrNull) ' Excel discards this, and calls again once it has calculated the argument
    Else
        Ask = Refuse(functionName, cellName, IIf(Err.Number = SEVERAL_AREAS, "areas", "unreadable"), Err.Description)
    End If
    Exit Function
ended:
    restingCause = IIf(DateDiff("s", began, Now) >= RISKBOOK_CELL_SECONDS - 1, "overdue", "ended")
    Ask = Refuse(functionName, cellName, restingCause, Err.Description)
    restingName = functionName
    restingSince = Now
End Function

' Asks Python for the failure's message, and to list it for RISK_ERRORS. This restarts an engine that has ended.
Private Function Refuse(ByVal functionName As String, ByVal cellName As String, ByVal cause As String, ByVal detail As String) As String
    Dim server As Object
    On Error GoTo unanswered
    Set server = RiskbookServer()
    If server Is Nothing Then
        Refuse = RiskbookFailureMark() & RiskbookStartFailure()
    Else
        Refuse = server.CallUDF("xladdin.udfs", "refuse_cell", Array(functionName, RiskbookLanguage(), cellName, cause, detail))
    End If
    Exit Function
unanswered:
    Refuse = RiskbookFailureMark() & RiskbookCannotStart() & " " & Err.Description
End Function

Private Function CallingCell(ByRef from1904 As Boolean) As String
    Dim origin As Range
    Dim cellName As String
    On Error GoTo noCell
    Set origin = Application.Caller
    from1904 = origin.Worksheet.Parent.Date1904
    cellName = RiskbookCellName(origin.Cells(1, 1))
    RiskbookComputed origin.Cells(1, 1), cellName
noCell:
    CallingCell = cellName
End Function

Private Function Request(ByVal functionName As String, ByVal cellName As String, ByRef given As Variant) As Variant
    Dim sent() As Variant
    Dim position As Long
    ReDim sent(0 To UBound(given) + 3)
    sent(0) = functionName
    sent(1) = RiskbookLanguage()
    sent(2) = cellName
    For position = 0 To UBound(given)
        If IsObject(given(position)) Then
            sent(position + 3) = ValuesOf(given(position))
        ElseIf IsPutOff(given(position)) Then
            Err.Raise UNCALCULATED
        Else
            sent(position + 3) = given(position)
        End If
    Next position
    Request = sent
End Function

' Recognises the value that an inner Riskbook call returns while its own arguments are uncalculated.
Private Function IsPutOff(Optional ByRef argument As Variant) As Boolean
    If IsMissing(argument) Then Exit Function
    If VarType(argument) = vbError Then IsPutOff = (CStr(argument) = CStr(CVErr(xlErrNull)))
End Function

' Excel shows a function an uncalculated formula as an empty cell. A calculated one is never empty.
Private Function HasUncalculated(ByVal block As Range, ByRef exact As Variant) As Boolean
    Dim formulas As Variant
    Dim down As Long
    Dim across As Long

    If Not IsNull(block.HasFormula) Then ' Null when only some cells have one
        If Not block.HasFormula Then Exit Function
    End If
    If Not IsArray(exact) Then
        HasUncalculated = IsEmpty(exact)
        Exit Function
    End If
    For across = 1 To UBound(exact, 2)
        For down = 1 To UBound(exact, 1)
            If IsEmpty(exact(down, across)) Then
                If IsEmpty(formulas) Then formulas = FormulasOf(block)
                If Not IsArray(formulas) Then Exit Function
                HasUncalculated = (Len(formulas(down, across)) > 0)
                If HasUncalculated Then Exit Function
            End If
        Next down
    Next across
End Function

' Returns the formulas of a range, or False if a protected sheet hides them.
Private Function FormulasOf(ByVal block As Range) As Variant
    FormulasOf = False
    On Error Resume Next
    FormulasOf = block.Formula
End Function

' Value rounds a cell formatted as money to four decimals, and Value2 hides which cells are dates.
Private Function ValuesOf(ByVal source As Range) As Variant
    Dim block As Range
    Dim exact As Variant
    Dim formatted As Variant
    Dim shift As Long
    Dim down As Long
    Dim across As Long

    ' For a range of several areas, Value2 would silently return only the first.
    If source.Areas.Count > 1 Then Err.Raise SEVERAL_AREAS
    Set block = Trimmed(source)
    exact = block.Value2
    If HasUncalculated(block, exact) Then Err.Raise UNCALCULATED
    If source.Worksheet.Parent.Date1904 Then shift = DAYS_TO_1904
    On Error Resume Next ' Value overflows on an amount too large for its format
    formatted = block.Value
    On Error GoTo 0

    If IsArray(formatted) Then
        For across = 1 To UBound(formatted, 2)
            For down = 1 To UBound(formatted, 1)
                If VarType(formatted(down, across)) = vbDate Then exact(down, across) = CDate(exact(down, across) + shift)
            Next down
        Next across
    ElseIf VarType(formatted) = vbDate Then
        exact = CDate(exact + shift)
    End If
    ValuesOf = exact
End Function

' Returns a whole column or row without the blanks that lie past the last cell in use.
Private Function Trimmed(ByVal source As Range) As Range
    Dim inUse As Range
    Dim rowCount As Long
    Dim columnCount As Long

    rowCount = source.Rows.Count
    columnCount = source.Columns.Count
    If CDbl(rowCount) * columnCount > LARGE_RANGE Then
        Set inUse = source.Worksheet.UsedRange
        rowCount = Within(rowCount, inUse.Row + inUse.Rows.Count - source.Row)
        If source.Column + columnCount > source.Worksheet.Columns.Count Then
            columnCount = Within(columnCount, inUse.Column + inUse.Columns.Count - source.Column)
        End If
    End If
    Set Trimmed = source.Resize(rowCount, columnCount)
End Function

Private Function Within(ByVal most As Long, ByVal wanted As Long) As Long
    Within = wanted
    If wanted > most Then Within = most
    If wanted < 1 Then Within = 1
End Function
