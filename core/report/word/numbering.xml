{# The numbers of headings, and bullets. From right to left, Word and LibreOffice disagree on which
   side of a number is its left, so it is centred there. #}
{% macro placed(indent, width) %}
<w:lvlJc w:val="{{ "center" if rtl else "left" }}"/>
<w:pPr><w:ind w:left="{{ indent }}" w:hanging="{{ indent - width // 2 if rtl else indent }}"/></w:pPr>
{% endmacro %}
<w:abstractNum w:abstractNumId="1">
<w:multiLevelType w:val="multilevel"/>
{% for label, indent, width in (("%1", 460, 220), ("%1.%2", 720, 480), ("%1.%2.%3", 900, 640)) %}
<w:lvl w:ilvl="{{ loop.index0 }}">
<w:start w:val="1"/><w:numFmt w:val="decimal"/><w:pStyle w:val="Heading{{ loop.index }}"/>
<w:lvlText w:val="{{ label }}"/>
{{ placed(indent, width) }}
</w:lvl>
{% endfor %}
</w:abstractNum>
<w:abstractNum w:abstractNumId="2">
<w:multiLevelType w:val="singleLevel"/>
<w:lvl w:ilvl="0">
<w:start w:val="1"/><w:numFmt w:val="bullet"/><w:pStyle w:val="ListBullet"/><w:lvlText w:val="•"/>
{{ placed(360, 120) }}
</w:lvl>
</w:abstractNum>
<w:num w:numId="1"><w:abstractNumId w:val="1"/></w:num>
<w:num w:numId="2"><w:abstractNumId w:val="2"/></w:num>
