{# Word fills in the pages of the contents as it opens the file, and opens it in today's format. #}
<w:updateFields w:val="true"/>
<w:compat>
<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>
</w:compat>
<m:mathPr><m:mathFont m:val="Cambria Math"/></m:mathPr>
<w:themeFontLang w:val="{{ "en-GB" if rtl else locale }}" w:bidi="{{ locale if rtl else "fa-IR" }}"/>
