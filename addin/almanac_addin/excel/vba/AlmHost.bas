Attribute VB_Name = "AlmHost"
' All that only Excel can do. The tests run the other modules in LibreOffice Calc, with this one replaced.
Option Explicit
Option Private Module

Private Const ServerModule = "almanac_addin.excel.server"

' Kept, since XLPy reads its configuration file a dozen times on each use.
Private engine As Object
Private nextTick As Date

' The brackets pass copies: COM would otherwise offer both arguments to Python as results to fill.
Public Function AlmSend(entry, items)
    If Not engine Is Nothing Then
        On Error Resume Next
        AlmSend = engine.CallUDF(ServerModule, (entry), (items))
        If Err.Number = 0 Then Exit Function
        ' Python may have been ended since the last call: start it again, once.
        On Error GoTo 0
        Set engine = Nothing
    End If
    Set engine = XLPy()
    AlmSend = engine.CallUDF(ServerModule, (entry), (items))
End Function

Public Function AlmCells(area)
    AlmCells = area.Value2
End Function

Public Function AlmError(number)
    AlmError = CVErr(number)
End Function

Public Function AlmShowsError(target) As Boolean
    AlmShowsError = IsError(target.Value2)
End Function

Public Function AlmCaller()
    Set AlmCaller = Application.ThisCell
End Function

' Excel disables its toolbars while the function wizard is open.
Public Function AlmInWizard() As Boolean
    On Error Resume Next
    AlmInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function

' Nothing when no workbook is open, or when it is in Protected View.
Public Function AlmBook()
    Set AlmBook = Application.ActiveWorkbook
End Function

Public Function AlmBookNamed(bookName)
    Set AlmBookNamed = Nothing
    On Error Resume Next
    Set AlmBookNamed = Application.Workbooks(CStr(bookName))
End Function

Public Function AlmActiveCell()
    Set AlmActiveCell = Application.ActiveCell
End Function

Public Function AlmUncalculated() As Boolean
    AlmUncalculated = Application.Calculation = xlCalculationManual And Application.CalculationState <> xlDone
End Function

Public Sub AlmSaveCopy(book, path)
    book.SaveCopyAs CStr(path)
End Sub

Public Sub AlmOpen(path, bookName)
    Dim book
    Set book = AlmBookNamed(bookName)
    If book Is Nothing Then Set book = Application.Workbooks.Open(CStr(path))
    book.Activate
End Sub

Public Sub AlmSay(message)
    MsgBox message, vbInformation, "Almanac"
End Sub

' Excel may refuse while a window in Protected View is in front, and a run must still be followed to its end.
Public Sub AlmStatus(message)
    On Error Resume Next
    If message = "" Then
        Application.StatusBar = False
    Else
        Application.StatusBar = message
    End If
End Sub

Public Sub AlmTickSoon()
    AlmStopTicking
    nextTick = Now + TimeSerial(0, 0, 1)
    Application.OnTime nextTick, TickMacro()
End Sub

Public Sub AlmStopTicking()
    On Error Resume Next
    If nextTick <> 0 Then Application.OnTime nextTick, TickMacro(), , False
    nextTick = 0
End Sub

Private Function TickMacro() As String
    TickMacro = "'" & ThisWorkbook.Name & "'!AlmRibbon.AlmTick"
End Function

' A tick that is still due would open the add-in again.
Public Sub Auto_Close()
    AlmStopTicking
End Sub

' Points at this add-in the links that another user's copy of it left in the workbook.
Public Sub AlmRelink(book)
    Dim links, link
    links = book.LinkSources(xlExcelLinks)
    If IsEmpty(links) Then Exit Sub
    ' Entering the formulas again mends whatever link Excel refuses to change.
    On Error Resume Next
    For Each link In links
        If LCase(link) Like "*[\/]almanac.xlam" And LCase(link) <> LCase(ThisWorkbook.FullName) Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next
End Sub

' Nothing if the sheet has no formula. A protected sheet does not say which cells have one.
Public Function AlmFormulaCells(sheet)
    Set AlmFormulaCells = Nothing
    If sheet.ProtectContents Then Set AlmFormulaCells = sheet.UsedRange
    On Error Resume Next
    Set AlmFormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
End Function

' Formula2 exists only where results spill. Elsewhere, and for Ctrl+Shift+Enter, an array keeps its size.
Public Function AlmFormula(target) As String
    On Error Resume Next
    AlmFormula = target.Formula
    AlmFormula = target.Formula2
End Function

Public Sub AlmEnter(target, formulaText)
    Dim canSpill As Boolean, spills As Boolean
    On Error Resume Next
    spills = target.HasSpill
    canSpill = Err.Number = 0
    On Error GoTo 0
    If spills Then
        If target.Address = target.SpillParent.Address Then target.Formula2 = formulaText
    ElseIf target.HasArray Then
        If target.Address <> target.CurrentArray.Cells(1, 1).Address Then Exit Sub
        ' FormulaArray takes 255 characters at most, so one that works is left as it is.
        If AlmShowsError(target) Or formulaText <> target.Formula Then target.CurrentArray.FormulaArray = formulaText
    ElseIf canSpill Then
        target.Formula2 = formulaText
    Else
        target.Formula = formulaText
    End If
End Sub
